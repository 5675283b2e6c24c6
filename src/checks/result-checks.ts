/** What the numbers of a finished run say against it. */
import { isConstant } from '../../generator/algebra/expr.js';
import { roughly } from '../../generator/errors.js';
import { barriersOf, stopCondition } from '../../generator/model/barriers.js';
import { isEventful } from '../../generator/model/events.js';
import type { Model } from '../../generator/model/model.js';
import { Structure } from '../../generator/model/structure.js';
import { isPureJump } from '../../generator/scheme/events/orders.js';
import { warning, type Warning } from '../../generator/warnings.js';
import type { Plan } from '../runtime/plan.js';
import type { Result } from '../runtime/result.js';

/** The share of stops or extremes at which a poor bridge deserves a warning. */
const OFTEN = 0.2;
const FEW_STEPS = 4;
const LEAST_ACCEPTANCE = 0.1;
/** Beyond any quantity in SI units that is likely to be simulated. */
const ABSURD = 1e60;

/** Brownian motion with drift against one barrier, or a straight line against any number. */
export function stopsExactly(model: Model): boolean {
  if (isPureJump(model)) return true;
  const straight = model.drift.values.every(isConstant);
  const { sde } = Structure.of(model);
  const steady = sde.wieners.every((wiener) =>
    sde.column(sde.channel(wiener)).values.every(isConstant),
  );
  return (
    !isEventful(model) &&
    straight &&
    steady &&
    (sde.wieners.length === 0 || barriersOf(stopCondition(model)).length < 2)
  );
}

export function resultWarnings(
  { passage, diagnostics = {}, observables, unstoppedPaths, paths, dt }: Result,
  { spans }: Plan,
  { exactStops, stopsByEvent }: { exactStops?: boolean; stopsByEvent?: boolean } = {},
): Warning[] {
  const [start, end] = [spans[0].start, spans.at(-1)!.end];
  const { poorBridge, poorExtreme, acceptance } = diagnostics;
  const wait = (passage?.timeIfStopped.mean ?? NaN) - start;
  const huge = Object.keys(observables).find(
    (name) => Math.abs(observables[name].mean ?? 0) > ABSURD,
  );
  return [
    ...warning(
      'unstopped-paths',
      !stopsByEvent &&
        unstoppedPaths &&
        `${unstoppedPaths} of ${paths} paths had not stopped by t = ${end}. Their observables are taken there, so a mean of t is less than the mean passage time.`,
    ),
    ...warning(
      'coarse-step',
      !exactStops &&
        !stopsByEvent &&
        wait > 0 &&
        wait < FEW_STEPS * dt &&
        `paths stop after about ${roughly(wait / dt)} steps, too few to follow them; take a dt well below ${roughly(wait)}`,
    ),
    ...warning(
      'coarse-step',
      passage &&
        poorBridge.mean! > OFTEN * passage.probability.mean! &&
        'the noise across the barrier changes much within a step, so the chance and time of a crossing may be far off; take a smaller dt',
    ),
    ...warning(
      'coarse-step',
      (poorExtreme?.mean ?? 0) > OFTEN &&
        'the noise of a function changes much within the step in which it is extreme, so its minimum() or maximum() may overshoot; take a smaller dt',
    ),
    ...warning(
      'not-settled',
      (acceptance?.mean ?? 1) < LEAST_ACCEPTANCE &&
        `only ${roughly(100 * acceptance.mean!)}% of the proposals were accepted, so paths may not have left their start; take a smaller dt`,
    ),
    ...warning(
      'huge-values',
      huge !== undefined &&
        `the mean of ${huge} is ${roughly(observables[huge].mean!)}; the step may be unstable`,
    ),
  ];
}
