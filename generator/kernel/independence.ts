/** Whether the passes of a loop can run side by side, in the lanes of a vector or on threads. */
import { sub } from '../algebra/arithmetic.js';
import {
  dependsOn,
  freeVariables,
  integerValue,
  type Expr,
  type Variable,
} from '../algebra/expr.js';
import { partsOfCell, strideOf } from '../algebra/positions.js';
import { memoize } from '../collections.js';
import {
  draws,
  expressionsOf,
  isCounting,
  nodesIn,
  statementsOf,
  written,
  type Loop,
  type Statement,
} from './kernel.js';

export interface Independence {
  /** The scalars that take in a term at each pass, as a sum does. Nothing else in the loop reads them. */
  readonly totals: readonly Variable[];
  /** The loop's index, and the indices that follow from it. */
  readonly positions: ReadonlySet<Variable>;
}

/** How many passes a loop takes, as far as its text tells. */
export const passesOf = ({ from, to, passes }: Loop): number | undefined =>
  integerValue(sub(to, from)) ?? passes;

export const loopsIn = ({ body }: Loop): Loop[] =>
  statementsOf(body).filter((own) => own.kind === 'for');

/** Nothing if a pass may need what another one writes, or if passes differ in more than their values. */
export const independenceOf = memoize((loop: Loop): Independence | false => {
  if (draws(loop.body)) return false;
  const statements = statementsOf(loop.body);
  const changing = written(loop.body);
  const lets = statements.filter((own) => own.kind === 'let');
  const sets = statements.filter((own) => own.kind === 'set');
  const declared = new Set(lets.map(({ target }) => target));
  const positions = new Set<Variable>([loop.index]);
  for (const { target, value } of lets)
    if (target.role === 'index' && dependsOn(value, (found) => positions.has(found)))
      positions.add(target);

  const isComputed = (expr: Expr): boolean =>
    dependsOn(expr, (found) => found.role !== 'index' && changing.has(found));
  const differs = (expr: Expr): boolean =>
    isComputed(expr) || dependsOn(expr, (found) => positions.has(found));
  const accesses = [
    ...nodesIn(loop.body).flatMap(({ op, args }) => (op === 'element' ? [args] : [])),
    ...sets.flatMap(({ target, subscript }) => (subscript ? [[target, subscript]] : [])),
  ] as [Variable, Expr][];
  const isTable = ({ data, role }: Variable): boolean => !!data || role === 'parameter';
  const isOwned = (array: Variable): boolean => {
    const places = accesses.filter(([own]) => own === array);
    const owners = new Set(places.map(([, subscript]) => ownerOf(subscript, loop.index, changing)));
    return owners.size === 1 && !owners.has(undefined);
  };

  const carried = sets.filter(({ target, subscript }) => !subscript && !declared.has(target));
  const isTotal = (own: Statement & { kind: 'set' }): boolean =>
    loop.body.includes(own) &&
    statements.every(
      (other) =>
        other === own ||
        ((other.kind !== 'set' || other.target !== own.target) &&
          expressionsOf(other).every((expr) => !freeVariables(expr).has(own.target))),
    );

  return (
    lets.every(({ target, value }) => target.role !== 'index' || !isComputed(value)) &&
    loopsIn(loop).every(({ from, to, ragged }) => !differs(from) && (ragged || !differs(to))) &&
    accesses.every(([array, at]) => !isComputed(at) || (isTable(array) && !isCounting(at))) &&
    [...changing].every((found) => found.role === 'index' || !found.length || isOwned(found)) &&
    carried.every(isTotal) && { totals: carried.map(({ target }) => target), positions }
  );
});

/** Subscripts with the same owner never meet in different passes. */
function ownerOf(subscript: Expr, index: Variable, changing: Set<Variable>): string | undefined {
  if (subscript.op === 'cell') {
    const { coordinates, sizes } = partsOfCell(subscript);
    if (coordinates.includes(index)) return `axis ${coordinates.indexOf(index)} of ${sizes.join()}`;
  }
  const isFixed = !dependsOn(subscript, (found) => changing.has(found));
  return isFixed && strideIn(subscript, index, new Set([index])) ? `${subscript.id}` : undefined;
}

/**
 * By how much a subscript grows from one value of `index` to the next, if that is always the same. A shift
 * round a ring counts only if `staysInside`.
 */
export function strideIn(
  subscript: Expr,
  index: Variable,
  positions: ReadonlySet<Variable>,
  staysInside: (shift: Expr) => boolean = () => false,
): number | undefined {
  const stride = (expr: Expr): number => {
    if (!dependsOn(expr, (found) => positions.has(found))) return 0;
    if (expr === index || staysInside(expr)) return 1;
    const [first, second, third] = expr.args;
    if (expr.op === 'add') return expr.args.reduce((sum, term) => sum + stride(term), 0);
    if (expr.op === 'mul' && !third) return (integerValue(first) ?? NaN) * stride(second);
    if (expr.op !== 'cell') return NaN;
    const { coordinates, sizes } = partsOfCell(expr);
    return coordinates.reduce((sum, own, axis) => sum + stride(own) * strideOf(axis, sizes), 0);
  };
  return Number.isNaN(stride(subscript)) ? undefined : stride(subscript);
}
