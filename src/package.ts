import { createRequire } from 'node:module';
import { dirname } from 'node:path';

const require = createRequire(import.meta.url);

export const ROOT = dirname(require.resolve('itogen/package.json'));
export const VERSION = (require('itogen/package.json') as { version: string }).version;

/** The built script that worker threads run. */
export const threadScript = (): string => require.resolve('#thread');
