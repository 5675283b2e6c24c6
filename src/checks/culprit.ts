/** The formula that made a path fail. That path is run again, up to its last good state, and the formulas are read there. */
import { type Valuation } from '../../generator/algebra/evaluate.js';
import { TIME, ZERO, type Expr, type Index, type Variable } from '../../generator/algebra/expr.js';
import { entryName } from '../../generator/algebra/positions.js';
import { cached } from '../../generator/collections.js';
import { printScript } from '../../generator/emit/typescript/script.js';
import type { Kernel } from '../../generator/kernel/kernel.js';
import { FAULT } from '../../generator/model/events.js';
import { DIAGNOSTIC, type Model } from '../../generator/model/model.js';
import { valuation } from '../../generator/model/parameters.js';
import { binding, faultOf, type Fault } from '../../generator/model/undefined.js';
import { registersOf } from '../../generator/scheme/events/events.js';
import { jumpsAStep } from '../../schemes/jumps/rates.js';
import type { Job } from '../job/job.js';
import { plainKernel } from '../job/plain.js';
import { evaluateScript } from '../job/script.js';
import { columnNames, nameInFailure, secondsAPathStep } from '../job/work.js';
import type { Machine } from '../runtime/ensemble.js';
import { stretchesOf } from '../runtime/plan.js';
import { Random } from '../runtime/random.js';
import { solverMachine, type Solver } from '../runtime/solver.js';
import type { Failure } from '../runtime/tally.js';
import { adviceOn } from './advice.js';
import { explainFault } from './faults.js';

/** Estimated and not timed, so that one command always says the same. */
const MOST_SECONDS = 1;
const SECONDS_FOR_A_FAULT = 20;
const MOST_TRIES = 256;
const MOST_SITES = 16;

type Suspect = readonly [subject: string, formula: Expr, index?: Index, site?: number];

const trackName = (n: number): string => `${DIAGNOSTIC}track ${n}`;

/** The scalars that a path keeps and no run reports. The tracks come first. */
const hiddenOf = (model: Model): Variable[] =>
  [
    ...model.tracks,
    ...model.readings,
    ...registersOf(model),
    ...model.delays.map(({ value }) => value),
  ]
    .map(({ variable }) => variable)
    .filter(({ length }) => !length);

/** By the run's kernel, which the points of a sweep and the levels of a tolerance share. */
const tracers = new WeakMap<Kernel, { kernel: Kernel; solver: Solver }>();

/** What failed and what to do about it, if a formula is to blame. */
export function culpritOf(job: Job, { path, t, output }: Failure): string | undefined {
  const { model, plan, parameters, outset } = job;
  const [moved] =
    job.kernel.combinations?.find(({ value }) => nameInFailure(value) === output)?.bumped ?? [];
  if (moved)
    return `The path itself was finite, but not its run with ${moved.input} moved by a multiple of ${plan.bumps![moved.bump].size}. Take a smaller --bump, or a smaller dt.`;
  const { kernel, solver } = cached(tracers, job.kernel, () => {
    const observables = new Map(hiddenOf(model).map((own, n) => [trackName(n), own]));
    const plain = plainKernel({ ...model, observables }, job.method);
    return { kernel: plain, solver: evaluateScript(printScript(plain)) };
  });
  const hidden = hiddenOf(model);
  const seconds = hidden.includes(FAULT) ? SECONDS_FOR_A_FAULT : MOST_SECONDS;
  const cost =
    secondsAPathStep({ kernel, plan, parameters }, 'ts') *
    (1 + jumpsAStep(model, job.jumps, outset));
  if ((2 * cost * (t - outset.t)) / outset.h > seconds && t > outset.t + outset.h) return undefined;

  const machine = solverMachine(solver, parameters, new Random(plan.seed));
  const columns = new Map(columnNames(kernel.outputs).map((name, column) => [name, column]));
  const stateAfter = (
    steps: number,
    own = path,
    until = t,
  ): { values: Float64Array; time: number; h: number } => {
    const values = new Float64Array(columns.size);
    const { time, h } = advance(machine, job, own, steps, until);
    machine.observe(time, values, 0, values.length, values.length);
    return { values, time, h };
  };
  const end = stateAfter(Infinity);
  const survived = machine.survived(0);
  const last = output === undefined && survived < Infinity ? stateAfter(survived) : end;

  const faultIn = ({ values }: { values: Float64Array }): number =>
    values[columns.get(trackName(hidden.indexOf(FAULT)))!];
  if (faultIn(end)) return explainFault(model, faultIn(end));
  // The run's kernel may draw other paths than this one, so one that fails must be looked for.
  if (hidden.includes(FAULT) && survived === Infinity && output === undefined) {
    const tries = Math.min(MOST_TRIES, (MOST_SECONDS * outset.h) / (cost * outset.length));
    for (let other = 0; other < tries; other++) {
      const fault = faultIn(stateAfter(Infinity, other, outset.t + outset.length));
      if (fault) return explainFault(model, fault);
    }
  }

  const given = valuation(outset.parameters);
  const at =
    ({ values }: { values: Float64Array }, now: number): Valuation =>
    (found, position) => {
      if (found.role === 'parameter') return given(found, position);
      if (found.role !== 'state') return found === TIME ? now : 1;
      const track = hidden.indexOf(found);
      const name = position === undefined ? found.name : entryName(found, position);
      return values[columns.get(track < 0 ? name : trackName(track))!] ?? 1;
    };
  const lost = (name: string): boolean => !Number.isFinite(end.values[columns.get(name)!]);
  // Where another back end met a pole, this one may miss it by rounding and lose nothing.
  const suspects: Suspect[] =
    output === undefined
      ? coefficients(model, end.values.every(Number.isFinite) ? () => true : lost)
      : [[output, model.observables.get(output) ?? ZERO]];
  for (const now of output === undefined ? [last.time, last.time + last.h] : [last.time]) {
    for (const [subject, formula, index, site = 0] of suspects) {
      const fault = faultOf(
        model,
        subject,
        formula,
        index ? binding(at(last, now), index, site) : at(last, now),
      );
      if (fault) return advised(fault, output === undefined && survived === 0, job);
    }
  }
  // A functional that is lost stays so, and shows only at the end.
  const atStart = stateAfter(0);
  for (const { kind, of } of model.tracks.filter((_, n) => lost(trackName(n)))) {
    const fault = faultOf(model, `the argument of ${kind}()`, of, at(atStart, atStart.time));
    if (fault) return advised(fault, true, job);
  }
  return undefined;
}

/** Takes at most `steps` steps, and none past `until`. Gives the time reached, and the size of the next step. */
function advance(
  machine: Machine,
  { plan }: Job,
  path: number,
  steps: number,
  until: number,
): { time: number; h: number } {
  machine.start(path, 1, plan.spans[0].start);
  for (const { start, h, steps: own } of plan.spans.flatMap(stretchesOf)) {
    const to = own && Math.min(own, steps, Math.round((until - start) / h));
    machine.advance({ start, h, from: 0, to });
    if (to < own) return { time: start + to * h, h };
    steps -= to;
  }
  return { time: until, h: 0 };
}

/** Of the entries that the step lost. */
function coefficients(model: Model, lost: (entry: string) => boolean): Suspect[] {
  return model.states.flatMap((state) => {
    const sites = columnNames([state.variable])
      .flatMap((name, site) => (lost(name) ? [[name, site] as const] : []))
      .slice(0, MOST_SITES);
    return sites.flatMap(([name, site]): Suspect[] => [
      [`the drift of ${name}`, model.drift.get(state), state.index, site],
      [`the noise of ${name}`, model.noiseTerm.get(state), state.index, site],
      ...model.jumps
        .filter(({ marks }) => marks.length === 0)
        .map(({ effect }): Suspect => [`a jump of ${name}`, effect.get(state), state.index, site]),
    ]);
  });
}

function advised({ text, ofState, isPole }: Fault, atStart: boolean, job: Job): string {
  const cure =
    atStart || !ofState
      ? 'The size of the step is not the cause. Change the values, or give the formula a value there, as in "x == 0 ? 1 : sin(x)/x".'
      : !isPole
        ? adviceOn(job)
        : 'Give the formula a value there, or keep the state away from it.';
  return `${text[0].toUpperCase()}${text.slice(1)}. ${cure}`;
}
