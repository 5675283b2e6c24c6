/**
 * What itogen needs of its package besides its modules. A bundler takes the modules and leaves the rest
 * behind, so `#home` is `home/installed.ts` only under the condition `node-addons`, which Node sets and
 * bundlers do not. Otherwise it is `home/bundled.ts`, with copies that the build puts in.
 */
import home from '#home';
import { createRequire } from 'node:module';
import { inputError } from '../generator/errors.js';

export const { version: VERSION, threadScript, exampleNames, example, exampleData } = home;

/** The file of a dependency that is loaded without an import, and so is in no bundle. */
export function locatePackage(name: string): string {
  try {
    return createRequire(home.location).resolve(name);
  } catch {
    const [root] = name.split('/');
    throw inputError(
      'unavailable',
      `the package ${root} was not found`,
      `A bundle does not hold it: run "npm install ${root}" in the program's folder.`,
    );
  }
}

export const requirePackage = (name: string): unknown =>
  createRequire(home.location)(locatePackage(name));
