import { readdirSync, statSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { documentFromObject, type Entry } from '../generator/document.js';
import { InputError, suggest } from '../generator/errors.js';
import type { Model } from '../generator/model/model.js';
import { bindParameters } from '../generator/model/parameters.js';
import { readModel } from '../generator/model/read.js';
import { requireModestSize } from '../generator/model/sizes.js';
import type { ModelSpec } from '../generator/model/spec.js';
import { documentFromText } from '../generator/yaml/read.js';
import { attempt, readText } from './files.js';
import { ROOT } from './package.js';

/** The path of a model file, the name of a bundled example, or the model itself. */
export type ModelSource = string | ModelSpec;

export function openDocument(source: ModelSource): Entry {
  const document =
    typeof source === 'string' ? readDocument(locate(source)) : documentFromObject(source);
  requireModestSize(document);
  return document;
}

export const readDocument = (file: string): Entry =>
  documentFromText(readText(file, 'document'), file);

/** A file of that name comes before an example, but a folder of that name does not. */
function locate(source: string): string {
  if (!/^[\w-]{1,64}$/.test(source)) return source;
  const found = attempt('read', source, () => statSync(source, { throwIfNoEntry: false }));
  return found && !found.isDirectory() ? source : exampleFile(source);
}

export function openModel(source: ModelSource): Model {
  const model = readModel(openDocument(source));
  bindParameters(model);
  return model;
}

export function exampleFile(name: string): string {
  const folder = join(ROOT, 'models');
  const names = readdirSync(folder).map((file) => basename(file, extname(file)));
  if (names.includes(name)) return join(folder, `${name}.yaml`);
  throw new InputError(
    'no such file, and no example of that name',
    suggest(name, names, 'The examples are'),
    { file: name },
  );
}
