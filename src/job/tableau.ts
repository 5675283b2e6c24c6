import { cached } from '../../generator/collections.js';
import { type Entry } from '../../generator/document.js';
import { inputError } from '../../generator/errors.js';
import type { OrderTable } from '../../generator/scheme/scheme.js';
import {
  symbolOption,
  tableauScheme,
  type TableauScheme,
} from '../../schemes/runge-kutta/scheme.js';
import { readTableau, type Tableau } from '../../schemes/runge-kutta/tableau.js';
import { Conditions } from '../verify/conditions.js';

/** A tableau or a formula as an object, with the keys of its file. See docs/formulas.md. */
export interface TableauSpec {
  readonly family: string;
  readonly [key: string]: unknown;
}

export const nameOf = (document: Entry, fallback: string): string =>
  document.map().get('name')?.text() ??
  document.place.file?.replace(/^.*[/\\]|(?<=[^/\\])\.[^./\\]*$/g, '') ??
  fallback;

/** A user's tableau as a scheme. Its orders are derived, whatever it claims. */
export function schemeOfTableau(document: Entry): TableauScheme {
  const { file } = document.place;
  const id = nameOf(document, 'tableau');
  const known = new Map<string, OrderTable>();
  return tableauScheme(document, {
    id,
    title: `The tableau ${id}`,
    source: document.map().get('source')?.text() ?? 'a tableau file',
    symbols: Object.fromEntries(
      readTableau(document).symbols.map(({ name }) => [
        name,
        symbolOption('A free symbol of the tableau'),
      ]),
    ),
    orders(read) {
      const tableau = read();
      const [free] = tableau.symbols;
      if (free)
        throw inputError(
          'invalid-option',
          `the tableau's symbol "${free.name}" has no value`,
          `Give --option ${free.name}=VALUE, or correct the entry.`,
          { file },
        );
      const table = cached(known, tableau.entries.map(({ value }) => value.id).join(), () =>
        derivedOrders(tableau),
      );
      if (Object.keys(table).length > 0) return table;
      throw inputError(
        'unfit-scheme',
        'this tableau does not converge',
        'See which conditions fail with "itogen verify".',
        { file },
      );
    },
  });
}

/** A class in which the tableau converges in neither sense is left out, and so refused. */
function derivedOrders(tableau: Tableau): OrderTable {
  const conditions = new Conditions(tableau);
  const table: OrderTable = {};
  for (const noise of tableau.family.classes) {
    const [strong, weak] = [
      conditions.order('strong', noise) || null,
      conditions.order('weak', noise) || null,
    ];
    if (strong ?? weak) table[noise] = { strong, weak };
  }
  const deterministic = conditions.order('deterministic', 'none');
  return deterministic > 0
    ? { ...table, none: { strong: deterministic, weak: deterministic } }
    : table;
}
