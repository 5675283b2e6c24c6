/** A formula in the words of the model file, for messages. */
import { ONE, traversal, variable, type Expr } from '../algebra/expr.js';
import { rebuild } from '../algebra/indexing.js';
import { toText } from '../algebra/notations.js';
import type { Model } from './model.js';

/** Undoes what `Records.reading` made of the readings on dates. */
export function asWritten({ readings }: Model, formula: Expr): string {
  const readingOf = (expr: Expr): (typeof readings)[number] | undefined =>
    readings.find((own) => own.variable === expr);
  const written = traversal<Expr>((expr, recur) => {
    const call = (name: string, of: Expr, dates: string): Expr =>
      variable(`${name}(${toText(recur(of))}, ${dates})`, 'local');
    const own = readingOf(expr);
    if (own) return call(own.kind, own.of, own.dates.label);
    if (expr.op === 'constant' || expr.op === 'variable') return expr;
    // The choice is on whether any date has been taken.
    const taken =
      expr.op === 'select' && expr.args[0].op === 'ne' && readingOf(expr.args[0].args[0]);
    if (!taken || taken.of !== ONE) return rebuild(expr, expr.args.map(recur));
    const kind = readingOf(expr.args[1])?.kind ?? 'average';
    return call(kind === 'last' ? 'at' : kind, expr.args[2], taken.dates.label);
  });
  return toText(written(formula));
}
