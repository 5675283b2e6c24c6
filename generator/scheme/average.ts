/** Time averages, and the error of one path's average from the scatter of its parts. */
import { add, div, le, lift, lt, max, mul, pow, select, sub } from '../algebra/arithmetic.js';
import { constant, ONE, TIME, variable, type Expr, type Variable } from '../algebra/expr.js';
import { substitute } from '../algebra/indexing.js';
import type { Builder } from '../kernel/builder.js';
import { mapBlock, STEP } from '../kernel/kernel.js';
import { justAfter, switchedAt, switchesInTime } from '../model/switches.js';
import type { Stepper } from './scheme.js';

export const BATCHES = 32;

/** The names of an observable's diagnostics: the variance of its average, and how alike adjacent batches are. */
export const batchOutputs = (name: string): string[] => [
  `variance of ${name}`,
  `correlation of ${name}`,
];

/**
 * Reports each observable as its time average since `from`, by the trapezoid rule; until then, as
 * it is. The grid must have a point at `from`. With `batchesTo`, it keeps batch means up to that time.
 */
export function averaged(
  stepper: Stepper,
  from: number,
  batchesTo: number | undefined,
  k: Builder,
): Stepper {
  if (stepper.piecewise) return stepper.piecewise((piece) => averaged(piece, from, batchesTo, k));
  const { weight = ONE, taken = STEP } = stepper;
  const [carried, initial]: [Variable[], Expr[]] = [[], []];
  const keep = (name: string, value: Expr | number = 0): Variable => {
    initial.push(lift(value));
    return carried[carried.push(variable(name, 'state')) - 1];
  };
  const counts = lt(constant(from), add(TIME, div(STEP, 2)));
  const integral = (name: string, value: Expr): Variable => {
    const last = keep(`${name}_last`, switchedAt(value, justAfter(TIME)));
    const area = keep(`${name}_integral`);
    const atEnd = (switched: Expr): Expr => substitute(switched, TIME, add(TIME, STEP));
    const now = k.let(`${name}_now`, atEnd(switchedAt(value, sub(TIME, div(STEP, 2)))));
    k.set(area, add(area, select(counts, mul(div(STEP, 2), add(last, now)), 0)));
    k.set(last, switchesInTime(value) ? atEnd(switchedAt(value, justAfter(TIME, STEP))) : now);
    return area;
  };

  const observables = new Map<string, Expr>();
  const diagnostics = new Map(stepper.diagnostics);
  const accumulate = k.block(() => {
    const time = integral('weight', weight);
    const areas = [...stepper.observables].map(([name, value]) => {
      const area = integral(name, mul(value, weight));
      observables.set(name, select(lt(from, TIME), div(area, time), value));
      return [name, area] as const;
    });
    if (batchesTo === undefined) return;
    const [n, closed] = [keep('batches'), keep('closed')];
    const due = add(from, mul(add(n, 1), (batchesTo - from) / BATCHES));
    k.when(mul(le(due, add(TIME, mul(1.5, STEP))), lt(closed, time)), () => {
      for (const [name, area] of areas) {
        const [before, origin, last, sum, squares, jumps] = [
          'before',
          'origin',
          'last',
          'sum',
          'squares',
          'jumps',
        ].map((part) => keep(`${name}_${part}`));
        const mean = k.let('batch', div(sub(area, before), sub(time, closed)));
        k.set(origin, select(n, origin, mean));
        const deviation = k.let('deviation', sub(mean, origin));
        k.set(sum, add(sum, deviation));
        k.set(squares, add(squares, pow(deviation, 2)));
        k.set(jumps, add(jumps, pow(sub(deviation, last), 2)));
        k.set(last, deviation);
        k.set(before, area);
        const scatter = max(sub(squares, div(pow(sum, 2), max(n, 1))), 0);
        const [variance, correlation] = batchOutputs(name);
        diagnostics.set(variance, div(scatter, max(mul(n, sub(n, 1)), 1)));
        // Von Neumann's ratio of successive differences.
        diagnostics.set(
          correlation,
          select(lt(0, scatter), sub(1, div(jumps, mul(2, scatter))), 0),
        );
      }
      k.set(closed, time);
      k.set(n, add(n, 1));
    });
  });
  return {
    ...stepper,
    weight: undefined,
    carried: [...stepper.carried, ...carried.map((own) => ({ variable: own }))],
    begin: [
      ...stepper.begin,
      ...k.block(() => carried.forEach((own, i) => k.set(own, initial[i]))),
    ],
    check: [...stepper.check, ...mapBlock(accumulate, (expr) => substitute(expr, STEP, taken))],
    observables,
    diagnostics,
  };
}
