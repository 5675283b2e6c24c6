import { existsSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { documentFromObject, type Entry } from '../generator/document.js';
import { inputError, suggest } from '../generator/errors.js';
import type { Model } from '../generator/model/model.js';
import { bindParameters } from '../generator/model/parameters.js';
import { withFiles } from '../generator/model/read/files.js';
import { requireModestSize } from '../generator/model/read/sizes.js';
import { documentFromText } from '../generator/yaml/read.js';
import type { ModelSpec } from '../schemes/sections.js';
import { readModel } from '../schemes/sections.js';
import { Compiler } from './compile/compiler.js';
import type { JobOptions } from './compile/conflicts.js';
import { attempt, readText } from './files.js';
import type { Example } from './home/home.js';
import type { Job, JobOverrides } from './job/job.js';
import type { TableauReader } from './job/method.js';
import type { InputOptions } from './job/options.js';
import { example, exampleData, exampleNames } from './package.js';

/** The path of a model file, the name of a bundled example, or the model itself. */
export type ModelSource = string | ModelSpec;

export function openDocument(source: ModelSource): Entry {
  const document =
    typeof source === 'string' ? readSource(source) : withData(documentFromObject(source), '.');
  requireModestSize(document);
  return document;
}

export const readDocument = (file: string): Entry =>
  documentFromText(readText(file, 'document'), file);

export function dataFile(name: Entry, folder: string): string {
  const path = name.text().replaceAll('\\', '/');
  return isAbsolute(path) ? path : join(folder, path);
}

const withData = (document: Entry, folder: string): Entry =>
  withFiles(document, (name) => {
    const file = dataFile(name, folder);
    if (!existsSync(file))
      name.fail(
        `there is no file ${file}`,
        "A path is relative to the model's folder.",
        'file-access',
      );
    return { file, text: readText(file, 'data') };
  });

const readModelFile = (file: string): Entry => withData(readDocument(file), dirname(file));

/** A file of that name comes before an example, but a folder of that name does not. */
function readSource(source: string): Entry {
  if (!/^[\w-]{1,64}$/.test(source)) return readModelFile(source);
  const found = attempt('read', source, () => statSync(source, { throwIfNoEntry: false }));
  if (found && !found.isDirectory()) return readModelFile(source);
  const { text, file } = readExample(source);
  return withFiles(documentFromText(text, file), (name) => exampleData(name.text()));
}

export function openModel(source: ModelSource): Model {
  const model = readModel(openDocument(source));
  bindParameters(model);
  return model;
}

export function readExample(name: string): Example {
  const names = exampleNames();
  if (names.includes(name)) return example(name);
  throw inputError(
    'file-access',
    'no such file, and no example of that name',
    suggest(name, names, 'The examples are'),
    { file: name },
  );
}

/** A name that looks like a path, or is one. */
export const namesFile = (name: string): boolean =>
  /[./\\]/.test(name.replace(/\d\.\d/, '')) || existsSync(name);

export const tableauFile: TableauReader = (name) =>
  namesFile(name) ? readDocument(name) : undefined;

export const compilerOf = (source: ModelSource): Compiler =>
  new Compiler(openDocument(source), tableauFile);

export const resolveInputs = (
  source: ModelSource,
  options: InputOptions,
): ReturnType<Compiler['inputs']> => compilerOf(source).inputs(options);

export const resolveJob = (
  source: ModelSource,
  options: JobOptions,
  overrides?: JobOverrides,
): Job => compilerOf(source).job(options, overrides);
