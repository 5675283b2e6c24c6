/** The settings under `simulate` that are formulas in the parameters. */
import type { Expr } from '../../algebra/expr.js';
import type { Entry } from '../../document.js';
import type { Names } from './names.js';
import { namesIn } from './parameters.js';

const NUMERIC = ['tStart', 'tEnd', 'dt', 'paths', 'seed', 'saveAt', 'saveEvery'];

/** `saveAt` has a formula for each time, and any other setting has one. */
export function readSettingFormulas(section: Entry | undefined, names: Names): Map<string, Expr[]> {
  const isFormula = ([key, entry]: [string, Entry]): boolean =>
    NUMERIC.includes(key) && namesIn(entry).some((name) => name !== 'pi' && names.meaning(name));
  return new Map(
    [...(section?.map() ?? [])].filter(isFormula).map(([key, entry]) => {
      const parts = key === 'saveAt' && entry.isList ? entry.list() : [entry];
      return [key, parts.map((part) => names.read(part, 'parameters'))];
    }),
  );
}
