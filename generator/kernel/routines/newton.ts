import { add, addAll, div, eq, lt, max, mul, select, sub } from '../../algebra/arithmetic.js';
import { partial } from '../../algebra/derivative.js';
import {
  dependsOn,
  freeVariables,
  isComparison,
  NAN,
  nodesOf,
  ZERO,
  type Expr,
  type Index,
} from '../../algebra/expr.js';
import { shift, sumOver } from '../../algebra/indexing.js';
import { entryOf, type Slot } from '../../model/model.js';
import type { Builder } from '../builder.js';
import { solveBanded, type Band } from './banded.js';
import { abs, bulk } from './rounding.js';
import { solve } from './solve.js';

const PLAIN_ITERATIONS = 20;
const DAMPED_ITERATIONS = 100;
/** Convergence is quadratic, so after a relative step this small only rounding error is left. */
const CONVERGED = 1e-8;
/** A residual this small against its terms is rounding error. */
const ROUNDING = 1e-14;
/** An unknown that is exactly 0 has no size of its own, and gets this much of the whole vector's. */
const FLOOR = 1e-20;

/** Unknowns that are arrays in one index, and how to find the bands of a residual's Jacobian. */
export interface Lattice {
  readonly index: Index;
  readonly bands: (F: readonly Expr[], y: readonly Slot[]) => Band[];
}

/**
 * A root of `residual` near `guess`, or NaN if none is found. The Jacobian is symbolic, so `residual`
 * must build expressions only, and write no statement.
 *
 * A step that does not lower the residual is halved. In a stiff system a good step may well raise it,
 * so there full steps are tried first, and the halving starts afresh from the guess.
 */
export function newton(
  k: Builder,
  guess: readonly Expr[],
  residual: (y: readonly Expr[]) => Expr[],
  lattice?: Lattice,
): Expr[] {
  const over = lattice?.index;
  const unknowns = guess.map((value) => k.slot('y', value, over));
  const y = unknowns.map((slot) => entryOf(slot));
  const F = residual(y);
  const { entries, divide } = linearised(k, F, unknowns, lattice);

  const varies = (expr: Expr): boolean =>
    dependsOn(expr, (found) => unknowns.some(({ variable }) => variable === found));
  const jumps = nodesOf(F).some(
    (expr) => (isComparison(expr) || expr.op === 'sign' || expr.op === 'floor') && varies(expr),
  );
  if (!jumps && !entries.some(({ value }) => varies(value)))
    return divide(F).map((step, i) => k.store('root', sub(y[i], step), over));

  const total = (name: string, terms: Expr[]): Expr =>
    k.let(name, over ? sumOver(over, addAll(terms)) : addAll(terms));
  /** What rounding leaves of an equation: that of its own terms, and that of the other unknowns. */
  const noise = (i: number): Expr => {
    const coupling = entries
      .filter(({ row, column, offset }) => row === i && (column !== i || offset !== 0))
      .map(({ column, offset, value }) =>
        abs(mul(value, entryOf(unknowns[column], over && shift(over, offset, over.length)))),
      );
    return mul(ROUNDING, addAll([bulk(F[i]), ...coupling]));
  };

  const steps = y.map(() => k.slot('step', ZERO, over));
  const best = k.variable('best', Number.MAX_VALUE);
  const isSystem = over || y.length > 1;
  const plainLeft = k.variable('plain', PLAIN_ITERATIONS);
  const exhausted = k.repeat(PLAIN_ITERATIONS + DAMPED_ITERATIONS, () => {
    const values = F.map((component) => k.store('F', component, over));
    const excess = values.map((value, i) =>
      k.store('excess', max(sub(abs(value), noise(i)), 0), over),
    );
    const size = total('size', excess);
    const full = divide(values);
    const whole = isSystem ? mul(FLOOR, total('whole', y.map(abs))) : ZERO;
    const unsettled = total(
      'unsettled',
      full.map((step, i) => {
        const scale = add(abs(y[i]), whole);
        return select(lt(abs(step), mul(CONVERGED, scale)), 0, excess[i]);
      }),
    );
    const done = k.let('done', eq(unsettled, 0));
    const accepted = k.let('accepted', select(done, 1, lt(size, best)));
    const lowered = select(accepted, size, best);
    k.set(best, isSystem ? select(lt(0, plainLeft), best, lowered) : lowered);
    const afresh = isSystem ? k.let('afresh', select(done, 0, eq(plainLeft, 1))) : ZERO;
    if (isSystem) k.set(plainLeft, sub(plainLeft, 1));
    k.each(over, () =>
      unknowns.forEach(({ variable }, i) => {
        const step = entryOf(steps[i]);
        k.set(steps[i].variable, select(accepted, full[i], div(step, 2)), over);
        const moved = select(accepted, sub(y[i], step), add(y[i], step));
        k.set(variable, select(afresh, guess[i], moved), over);
      }),
    );
    return sub(1, done);
  });
  return y.map((unknown) => k.store('root', select(exhausted, NAN, unknown), over));
}

/** The nonzeros of the Jacobian, and the solution of a system in it. */
function linearised(
  k: Builder,
  F: readonly Expr[],
  unknowns: readonly Slot[],
  lattice?: Lattice,
): { entries: Band[]; divide: (b: readonly Expr[]) => Expr[] } {
  if (lattice) {
    const entries = lattice.bands(F, unknowns);
    return { entries, divide: (b) => solveBanded(k, lattice.index, entries, b) };
  }
  const J = F.map((component) =>
    unknowns.map(({ variable }) =>
      freeVariables(component).has(variable) ? partial(component, variable) : ZERO,
    ),
  );
  const entries = J.flatMap((values, row) =>
    values.flatMap((value, column) => (value === ZERO ? [] : { row, column, offset: 0, value })),
  );
  return { entries, divide: (b) => solve(k, J, b) };
}
