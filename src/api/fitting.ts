/** The files of `calibrate` and `fit`: the model and the data that they read, and the model and the plot that they write. */
import { realpathSync, statSync } from 'node:fs';
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { stringify } from 'yaml';
import type { Entry } from '../../generator/document.js';
import { inputError } from '../../generator/errors.js';
import { readRecords, recordsOf, type Records, type Rows } from '../../generator/sheets/records.js';
import { protectInputs, readText, writing } from '../files.js';
import { freed, type Freed } from '../fitting/free.js';
import { withValues } from '../fitting/model-text.js';
import type { Fitted } from '../fitting/verdict.js';
import type { Values } from '../job/option.js';
import type { InputOptions } from '../job/options.js';
import { withPlot } from '../plots/file.js';
import type { Panel } from '../plots/fit.js';
import { openDocument, tableauFile, type ModelSource } from '../source.js';
import { requireNewModelFile } from './init.js';
import type { FITTING } from './options.js';

/** The path of a CSV file, or its rows as objects. */
export type TableSource = string | Rows;

type FittingOptions = Values<typeof FITTING> & InputOptions;

export interface Fitting extends Freed {
  readonly records: Records;
  /** Runs the search, and writes `out` and `plot` from its result. A bad path is found before the work. */
  readonly deliver: <T extends Fitted>(
    search: () => Promise<T>,
    panelsOf: (result: T) => Panel[],
  ) => Promise<T>;
}

/** `table` is the value of the option called `tableOption`. */
export function openFitting(
  source: ModelSource,
  options: FittingOptions,
  tableOption: string,
  table: TableSource | undefined,
): Fitting {
  const { out, plot, set, kinetics, observe } = options;
  const document = openDocument(source);
  const problem = freed(document, options, tableauFile);
  const records = openTable(table, tableOption, plot);

  async function withModelFile<T extends Fitted>(search: () => Promise<T>): Promise<T> {
    if (out === undefined) return search();
    if (observe)
      throw inputError(
        'conflicting-options',
        'the fitted model would lack what --observe adds',
        'Put those observables in the model.',
        { path: 'out' },
      );
    requireNewModelFile(out);
    const text = textOf(document);
    return writing(out, async (output) => {
      const result = await search();
      const found = Object.entries(result.parameters).map(
        ([name, own]) => [name, own.value] as const,
      );
      const values = { ...set, ...Object.fromEntries(found) };
      const moved = (path: string): string => movedPath(path, document.place.file, out);
      output.write(
        heading(result, kinetics) + withValues(text.replace(OLD_HEADING, ''), values, moved),
      );
      return result;
    });
  }

  return {
    ...problem,
    records,
    deliver: (search, panelsOf) =>
      withPlot(
        plot,
        problem.compiler.model,
        () => withModelFile(search),
        async (result) => (await import('../plots/fit.js')).fitFigures(panelsOf(result)),
      ),
  };
}

/** A `plot` must not overwrite it. */
export function openTable(table: TableSource | undefined, option: string, plot?: string): Records {
  if (typeof table !== 'string') return recordsOf(table as Rows, option);
  const records = readRecords({ file: table, text: readText(table, 'data') });
  if (plot !== undefined) protectInputs([undefined, table], plot);
  return records;
}

/** An object has no text, and a pipe cannot be read twice. Their data then go into the file. */
function textOf(document: Entry): string {
  const { file } = document.place;
  return file !== undefined && statSync(file, { throwIfNoEntry: false })?.isFile()
    ? readText(file, 'document')
    : stringify(document.toData(), { schema: 'failsafe' });
}

function movedPath(path: string, model = '.', out: string): string {
  const [from, to] = [resolve(dirname(model)), resolve(dirname(out))];
  if (isAbsolute(path) || realpathSync(to) === from) return path;
  return relative(to, resolve(from, path.replaceAll('\\', '/'))).replaceAll(sep, '/');
}

const OLD_HEADING =
  /^# (?:Fitted by itogen:|NOT CONVERGED\.).*\r?\n(?:# (?:Run it with --kinetics|Warnings:) .*\r?\n)*/;

/** A file outlives the warnings of the command that wrote it. */
function heading({ parameters, converged, warningCodes }: Fitted, kinetics?: string): string {
  const names = Object.keys(parameters).join(', ');
  return [
    converged
      ? `Fitted by itogen: ${names}.`
      : `NOT CONVERGED. The best ${names} that itogen found.`,
    kinetics && `Run it with --kinetics ${kinetics}.`,
    warningCodes.length > 0 && `Warnings: ${[...new Set(warningCodes)].join(', ')}.`,
  ]
    .flatMap((line) => (line ? `# ${line}\n` : []))
    .join('');
}
