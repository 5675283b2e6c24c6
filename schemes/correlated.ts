/** Many correlated scalar noises, as one product with a matrix. Written out, the code would grow with their square. */
import { addAll, mul, splitCoefficient } from '../generator/algebra/arithmetic.js';
import { choleskyMatrix, edge } from '../generator/algebra/edges.js';
import { constant, index, nodesOf, traversal, type Expr } from '../generator/algebra/expr.js';
import { element, mapOperands, sum } from '../generator/algebra/indexing.js';
import { range } from '../generator/collections.js';
import type { Vector } from '../generator/model/vector.js';
import type { StepContext } from '../generator/scheme/scheme.js';

/** Up to about 16 assets, the terms fit in registers and read well. */
const MOST_TERMS_WRITTEN_OUT = 150;

/** Σ b_j dW_j, with each fixed combination of increments read from an array. Nothing if there are few. */
export function denseNoiseTerm({ sde, k }: StepContext<unknown>): Vector | undefined {
  const increments = sde.wieners.flatMap((own) => (own.index ? [] : own.variable));
  if (increments.length ** 2 <= MOST_TERMS_WRITTEN_OUT) return undefined;
  const columns = new Map<Expr, number>(increments.map((own, j) => [own, j]));
  const columnOf = (term: Expr): number | undefined => columns.get(splitCoefficient(term)[1]);
  const isLinear = (term: Expr): boolean => columnOf(term) !== undefined;
  const sums = nodesOf(sde.noiseTerm.values).filter(
    ({ op, args }) => op === 'add' && args.filter(isLinear).length > 1,
  );
  const rows = sums.map(
    ({ args }) =>
      new Map(
        args
          .filter(isLinear)
          .map((term) => [columnOf(term)!, splitCoefficient(term)[0].toNumber()]),
      ),
  );
  const terms = rows.reduce((count, { size }) => count + size, 0);
  if (terms <= MOST_TERMS_WRITTEN_OUT || terms < 4 * increments.length) return undefined;

  const entries = rows.flatMap((row, i) =>
    range(Math.max(...row.keys()) + 1).map((j) => [i, j, row.get(j) ?? 0]),
  );
  const [from, to, weights] = range(3).map((part) => entries.map((entry) => entry[part]));
  const factor = choleskyMatrix([rows.length, increments.length], { from, to, weights });
  k.note('The correlated increments');
  const independent = k.array('independent', increments.length);
  increments.forEach((own, j) => k.set(independent, own, j));
  const i = index('i', rows.length);
  const product = sum(increments.length, (j) => mul(edge(factor, i, j), element(independent, j)));
  const correlated = k.slot('correlated', product, i).variable;
  const read = traversal<Expr>((expr, recur) => {
    const row = sums.indexOf(expr);
    if (row < 0) return mapOperands(expr, recur);
    return addAll([
      element(correlated, constant(row)),
      ...expr.args.filter((term) => !isLinear(term)).map(recur),
    ]);
  });
  return sde.noiseTerm.map(read);
}
