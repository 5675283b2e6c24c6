import { existsSync, readdirSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { documentFromObject, documentFromText, type Entry } from '../generator/document.js';
import { InputError, suggest } from '../generator/errors.js';
import type { Model } from '../generator/model/model.js';
import { bindParameters } from '../generator/model/parameters.js';
import { readModel } from '../generator/model/read.js';
import type { ModelSpec } from '../generator/model/spec.js';
import { readText } from './files.js';
import { ROOT } from './package.js';

/** The path of a model file, the name of a bundled example, or the model itself. */
export type ModelSource = string | ModelSpec;

export function openDocument(source: ModelSource): Entry {
  if (typeof source !== 'string') return documentFromObject(source);
  const file = existsSync(source) || !/^[\w-]+$/.test(source) ? source : bundled(source);
  return documentFromText(readText(file), file);
}

export function openModel(source: ModelSource): Model {
  const model = readModel(openDocument(source));
  bindParameters(model);
  return model;
}

function bundled(name: string): string {
  const folder = join(ROOT, 'models');
  const names = readdirSync(folder).map((file) => basename(file, extname(file)));
  if (names.includes(name)) return join(folder, `${name}.yaml`);
  throw new InputError(
    'no such file, and no example of that name',
    suggest(name, names, 'The examples are'),
    { file: name },
  );
}
