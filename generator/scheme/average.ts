import { add, div, lt, mul, select } from '../algebra/arithmetic.js';
import { constant, ONE, TIME, variable } from '../algebra/expr.js';
import { substitute } from '../algebra/indexing.js';
import type { Builder } from '../kernel/builder.js';
import { STEP } from '../kernel/kernel.js';
import type { Stepper } from './stepper.js';

/**
 * Reports each observable as its time average since `from`, by the trapezoid rule; until then, as
 * it is. The grid must have a point at `from`.
 */
export function averaged(stepper: Stepper, from: number, k: Builder): Stepper {
  const { weight = ONE } = stepper;
  const weighted = [...stepper.observables].map(
    ([name, value]) => [name, mul(value, weight)] as const,
  );
  const tracks = [...weighted, ['weight', weight] as const].map(([name, value]) => ({
    name,
    value,
    last: variable(`${name}_last`, 'state'),
    area: variable(`${name}_integral`, 'state'),
  }));
  const begin = k.block(() =>
    tracks.forEach(({ value, last, area }) => {
      k.set(last, value);
      k.set(area, 0);
    }),
  );
  const accumulate = k.block(() => {
    const counts = lt(constant(from), add(TIME, div(STEP, 2)));
    for (const { name, value, last, area } of tracks) {
      const now = k.let(`${name}_now`, substitute(value, TIME, add(TIME, STEP)));
      k.set(area, add(area, select(counts, mul(div(STEP, 2), add(last, now)), 0)));
      k.set(last, now);
    }
  });
  return {
    ...stepper,
    weight: undefined,
    carried: [
      ...stepper.carried,
      ...tracks.flatMap(({ last, area }) => [{ variable: last }, { variable: area }]),
    ],
    begin: [...stepper.begin, ...begin],
    check: [...stepper.check, ...accumulate],
    observables: new Map(
      [...stepper.observables].map(([name, value], i) => [
        name,
        select(lt(from, TIME), div(tracks[i].area, tracks.at(-1)!.area), value),
      ]),
    ),
  };
}
