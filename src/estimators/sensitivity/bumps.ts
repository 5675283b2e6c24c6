/** How far an input can be moved for a difference, and how much bias that may leave. */
import { range } from '../../../generator/collections.js';
import { inputError } from '../../../generator/errors.js';
import { isTable } from '../../../generator/kernel/nudge.js';
import { initialEvaluator } from '../../../generator/model/initial.js';
import { allows } from '../../../generator/model/parameters.js';
import { entryOf } from '../../../generator/model/slot.js';
import type { Job } from '../../job/job.js';
import { reachOf } from '../../job/variants.js';
import type { Estimate } from '../../runtime/estimate.js';
import type { Bump, Plan } from '../../runtime/plan.js';
import { OF_THE_ERROR, OF_THE_VALUE } from '../bias/reading.js';
import { inputNamed, refuse, type Input } from './inputs.js';

type Run = Pick<Job, 'model' | 'parameters' | 'outset' | 'kernel'>;

/** Of an input's size. The two bumps of the bias then take a positive value half way to 0. */
const WIDEST = 1 / 4;
/** Where no pilot has told better. */
const CAUTIOUS = 1 / 16;
/** A central difference may be this many halvings narrower than a one-sided one. */
const NARROWER = 3;

/** The input of each bump that the kernel's differences need. */
export const bumpedInputs = ({
  kernel: { combinations = [] },
}: Pick<Job, 'kernel'>): Map<string, string> =>
  new Map(
    combinations
      .filter(({ isTerm, audit }) => !isTerm && !audit)
      .flatMap(({ bumped }) => bumped.map(({ bump, input }) => [bump, input])),
  );

/** Two digits, so that it reads well and near runs share it. */
export const scaled = ({ size, side }: Bump, factor: number): Bump => ({
  size: Number((size * factor).toPrecision(2)),
  ...(side && { side }),
});

/** The value of an entry, or else the mean size of all. */
function sizeOf({ model, parameters, outset }: Run, { source, entry }: Input): number {
  const values = isTable(source)
    ? source.values.data!
    : source.role === 'parameter'
      ? [parameters[source.name]].flat()
      : [
          initialEvaluator(
            model,
            outset,
          )(entryOf(model.states.find(({ variable }) => variable === source)!)),
        ];
  return (
    Math.abs(values[entry ?? -1]) ||
    values.reduce((total, own) => total + Math.abs(own), 0) / values.length ||
    1
  );
}

/** Whether every run of a difference would meet the model's requirements, and start in its domain. */
export function isWithinBounds(run: Run, name: string, bump: Bump): boolean {
  const { model, parameters, outset } = run;
  const { source, entry } = inputNamed(model, name);
  if (isTable(source)) return true;
  return reachOf(bump).every((shift) => {
    if (source.role === 'parameter') {
      const value = parameters[source.name];
      const moved =
        typeof value === 'number'
          ? value + shift
          : value.map((own, n) => own + ((entry ?? n) === n ? shift : 0));
      return allows(model, { ...parameters, [source.name]: moved });
    }
    const state = model.states.find(({ variable }) => variable === source)!;
    const evaluate = initialEvaluator(model, outset);
    const value = evaluate(entryOf(state)) + shift;
    return (
      !(state.lower && value < evaluate(state.lower)) &&
      !(state.upper && value > evaluate(state.upper))
    );
  });
}

/** The widest bumps that keep within bounds: a central one if there is one, and then those to one side. */
export function widestBumps(run: Run, name: string): Bump[] {
  const size = WIDEST * sizeOf(run, inputNamed(run.model, name));
  const bumps = [undefined, 1, -1].flatMap(
    (side) =>
      range(side ? 12 : NARROWER + 1)
        .map((halvings) => scaled({ size, side }, 2 ** -halvings))
        .find((bump) => isWithinBounds(run, name, bump)) ?? [],
  );
  return bumps.sort((a, b) => Number(!!a.side) - Number(!!b.side) || b.size - a.size);
}

/** For each input that is differenced: the caller's bump, or else the pilot's, or else a small one. */
export function bumpsFor(
  run: Run,
  given: Readonly<Record<string, number>> = {},
  chosen: Plan['bumps'] = {},
): Plan['bumps'] {
  const bumpOf = ([key, name]: [string, string]): Bump => {
    if (!Object.hasOwn(given, name)) {
      const own = Object.hasOwn(chosen, key) ? chosen[key] : undefined;
      if (own && isWithinBounds(run, name, own)) return own;
      const widest =
        widestBumps(run, name).at(0) ??
        refuse(
          `the model allows no value of ${name} near its own`,
          'A whole number has no derivative. Compare the runs of a "--sweep".',
        );
      return scaled(widest, CAUTIOUS);
    }
    const bump = [{}, { side: 1 }, { side: -1 }]
      .map((side) => ({ size: given[name], ...side }))
      .find((own) => isWithinBounds(run, name, own));
    if (bump) return bump;
    throw inputError(
      'invalid-option',
      `a bump of ${given[name]} takes ${name} where the model does not allow it`,
      'Give a smaller one.',
      { path: 'bump' },
    );
  };
  const needed = [...bumpedInputs(run)];
  return needed.length > 0
    ? Object.fromEntries(needed.map((own) => [own[0], bumpOf(own)]))
    : undefined;
}

/** What rounding leaves of a difference that is 0. */
export const roundingOf = ({ mean, variance }: Estimate, bumps: readonly Bump[]): number =>
  bumps.reduce(
    (size, bump) => size / bump.size,
    1e-13 * Math.sqrt((mean ?? 0) ** 2 + (variance ?? 0)),
  );

export const allowedBumpBias = (value: number, stderr: number, rounding: number): number =>
  Math.max(OF_THE_ERROR * stderr, OF_THE_VALUE * Math.abs(value), rounding);
