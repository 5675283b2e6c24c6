import { basename, resolve } from 'node:path';
import { cached } from '../../generator/collections.js';
import { demand, inputError } from '../../generator/errors.js';
import { Refusal } from '../../generator/scheme/scheme.js';
import type { Rows } from '../../generator/sheets/records.js';
import { estimate, type FitResult } from '../fitting/estimate.js';
import { searchFor } from '../fitting/problem.js';
import type { Residual } from '../fitting/residuals.js';
import { checkOptions, copyOf } from '../job/option.js';
import type { Panel } from '../plots/fit.js';
import type { ModelSource } from '../source.js';
import { openFitting, openTable, type TableSource } from './fitting.js';
import { FIT_OPTIONS, type Documented } from './options.js';

export type FitOptions = Documented<typeof FIT_OPTIONS, 'tStart' | 'dt' | 'paths'>;

/** The parameters under which some time series are most likely. */
export async function fit(source: ModelSource, given: FitOptions): Promise<FitResult> {
  const options = copyOf({ ...given });
  checkOptions(options, [FIT_OPTIONS]);
  const [first, ...more] = sourcesOf(options.data);
  const fitting = openFitting(source, options, 'data', first.table);
  const tables = [
    { name: first.name, records: fitting.records },
    ...more.map(({ name, table }) => ({ name, records: openTable(table, 'data', options.plot) })),
  ];
  const search = async (): Promise<FitResult> => {
    try {
      const { search, data } = await searchFor(fitting, tables, options);
      return await estimate(search, data);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      throw inputError(
        'unfit-method',
        `fit has no likelihood for this model and data: ${error.message}`,
        'docs/fitting.md says what each likelihood takes. A column with an error, under "measurements", asks less of a model than an exact one.',
        { file: fitting.compiler.model.document.place.file },
      );
    }
  };
  return fitting.deliver(search, panelsOf);
}

/** Several files are told apart by their names, or where those are alike, by their paths. */
function sourcesOf(data: FitOptions['data']): { table?: TableSource; name?: string }[] {
  const files = [data].flat().filter((own) => typeof own === 'string');
  if (files.length < [data].flat().length || files.length === 0) return [{ table: data as Rows }];
  const areDistinct = (key: (file: string) => string): boolean =>
    new Set(files.map((own) => key(own))).size === files.length;
  demand(
    areDistinct(resolve),
    'data',
    'a file is given twice, and would count twice',
    'Give each once.',
  );
  const nameOf = areDistinct(basename) ? basename : String;
  return files.map((table) => ({ table, name: files.length > 1 ? nameOf(table) : undefined }));
}

function panelsOf({ residuals }: FitResult): Panel[] {
  const columns = new Map<string, Map<string | undefined, Residual[]>>();
  for (const own of residuals)
    cached(
      cached(columns, own.column, () => new Map<string | undefined, Residual[]>()),
      own.series,
      () => [],
    ).push(own);
  return [...columns].map(([title, series]) => ({
    title,
    x: 't',
    residual: 'errors of the forecasts, in their standard deviations',
    curves: [...series].map(([label, own]) => ({
      label,
      points: own.map(({ t, observed, predicted, sd, residual }) => ({
        x: t,
        observed,
        fitted: predicted,
        spread: sd,
        residual,
      })),
    })),
  }));
}
