import { existsSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { stringify } from 'yaml';
import { documentFromObject, type Entry } from '../generator/document.js';
import { inputError, suggest } from '../generator/errors.js';
import type { Model } from '../generator/model/model.js';
import { bindParameters } from '../generator/model/parameters.js';
import { withFiles } from '../generator/model/read/files.js';
import { requireModestSize } from '../generator/model/read/sizes.js';
import type { Sheet } from '../generator/sheets/shapes.js';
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
    typeof source === 'string'
      ? readSource(source)
      : withFiles(documentFromObject(source), dataIn('.'));
  requireModestSize(document);
  return document;
}

export const readDocument = (file: string): Entry =>
  documentFromText(readText(file, 'document'), file);

export function dataFile(name: Entry, folder: string): string {
  const path = name.text().replaceAll('\\', '/');
  return isAbsolute(path) ? path : join(folder, path);
}

/** The text of a model, and the way to the files that it names. */
export interface ModelText extends Sheet {
  readonly data: (name: Entry) => Sheet;
}

const dataIn =
  (folder: string): ModelText['data'] =>
  (name) => {
    const file = dataFile(name, folder);
    if (!existsSync(file))
      name.fail(
        `there is no file ${file}`,
        "A path is relative to the model's folder.",
        'file-access',
      );
    return { file, text: readText(file, 'data') };
  };

export const exampleText = (name: string): ModelText => ({
  ...readExample(name),
  data: (file) => exampleData(file.text()),
});

/** A file of that name comes before an example, but a folder of that name does not. */
function namesExample(source: string): boolean {
  if (!/^[\w-]{1,64}$/.test(source)) return false;
  const found = attempt('read', source, () => statSync(source, { throwIfNoEntry: false }));
  return !found || found.isDirectory();
}

export function modelText(source: ModelSource): ModelText {
  if (typeof source !== 'string')
    return { file: 'model.yaml', text: modelAsYaml(source), data: dataIn('.') };
  if (namesExample(source)) return exampleText(source);
  return { file: source, text: readText(source, 'document'), data: dataIn(dirname(source)) };
}

export const modelAsYaml = (model: unknown): string =>
  stringify(documentFromObject(model).toData(), { schema: 'failsafe', lineWidth: 0 });

function readSource(source: string): Entry {
  const { text, file, data } = modelText(source);
  return withFiles(documentFromText(text, file), data);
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
