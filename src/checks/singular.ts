/** Poles in time, such as that of a bridge's drift at its end. */
import { hasRole, nodesOf } from '../../generator/algebra/expr.js';
import type { Model } from '../../generator/model/model.js';
import { dynamicsOf } from '../../generator/model/switches.js';
import type { Run } from '../../schemes/advice.js';
import { bounds, type TimeFormula } from '../runtime/interval.js';
import { forcingsIn, valueAt } from './time-formulas.js';

/** Of bounds, for one search. */
const EFFORT = 300;

/** Whether a coefficient is infinite, or has no value, at single times of the run: only at its end, or elsewhere too. */
export function singularTimes(model: Model, run: Run): Run['singular'] {
  const dynamics = dynamicsOf(model);
  const mixed = nodesOf(dynamics.filter((formula) => hasRole(formula, 'time'))).filter((part) =>
    hasRole(part, 'state', 'noise'),
  );
  const largest = new Set([...dynamics, ...mixed.flatMap(({ args }) => args)]);
  const forcings = forcingsIn(
    model,
    run,
    dynamics,
    (part) => largest.has(part) && !hasRole(part, 'state', 'noise'),
  );
  const [from, to] = [run.t, run.t + run.length];
  const grain = 1e-12 * Math.max(Math.abs(from), Math.abs(to));
  const hasPole = (tree: TimeFormula, a: number, b: number, effort = { left: EFFORT }): boolean => {
    const [low, high] = bounds(tree, [a, b]);
    if (!(high - low === Infinity || Math.abs(low) === Infinity) || --effort.left < 0) return false;
    if (b - a > grain)
      return hasPole(tree, a, (a + b) / 2, effort) || hasPole(tree, (a + b) / 2, b, effort);
    // Bounds are also lost beside a root that a switch guards, and an exponential may merely overflow.
    const size = (...times: number[]): number =>
      Math.max(...times.filter((t) => t >= from && t <= to).map((t) => Math.abs(valueAt(tree, t))));
    const further = size(a - 1e6 * grain, b + 1e6 * grain);
    return Number.isFinite(further) && !(size(a, b) <= 1.5 * further);
  };
  const lastMoment = to - 1e7 * grain;
  if (forcings.some(({ tree }) => hasPole(tree, from, lastMoment))) return 'elsewhere';
  return forcings.some(
    ({ tree }) => hasPole(tree, lastMoment, to) || hasPole(tree, to - grain / 2, to + grain / 2),
  )
    ? 'end'
    : undefined;
}
