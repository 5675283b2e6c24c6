import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, extname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { readText } from '../files.js';
import type { Example, Home } from './home.js';

const require = createRequire(import.meta.url);
const MODELS = join(dirname(require.resolve('itogen/package.json')), 'models');

function inModels(path: string): Example {
  const file = join(MODELS, path);
  return { file, text: readText(file, 'document') };
}

const installed: Home = {
  location: import.meta.url,
  version: (require('itogen/package.json') as { version: string }).version,
  threadScript: () => pathToFileURL(require.resolve('#thread')),
  exampleNames: () =>
    readdirSync(MODELS).flatMap((file) =>
      extname(file) === '.yaml' ? basename(file, '.yaml') : [],
    ),
  example: (name) => inModels(`${name}.yaml`),
  exampleData: inModels,
};

export default installed;
