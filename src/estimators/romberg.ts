/**
 * Romberg extrapolation (Talay and Tubaro, 1989). A scheme of weak order p has the error
 * e_p h^p + e_(p+1) h^(p+1) + ..., and each halving of the step removes one more term.
 */
import { addAll, mul, sub } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import { range } from '../../generator/collections.js';
import { demand, inputError } from '../../generator/errors.js';
import type { Kernel } from '../../generator/kernel/kernel.js';
import { DIAGNOSTIC } from '../../generator/model/model.js';
import { couple } from '../../generator/scheme/couple.js';
import type { Stepper } from '../../generator/scheme/scheme.js';
import type { Estimation } from '../job/job.js';
import { numeric } from '../job/option.js';
import type { Estimate, Estimates } from '../runtime/estimate.js';
import { partOf } from '../runtime/outputs.js';
import type { Result } from '../runtime/result.js';
import { defineEstimator, type Building, type Reading } from './estimator.js';
import { atEachTime } from './snapshots.js';

export interface Extrapolation {
  /** The scheme's own estimate at dt, dt/2, ... */
  readonly levels: readonly (Estimate & { readonly dt: number })[];
  /** Row i starts from level i, and each further column removes one more term of the error. */
  readonly table: readonly (readonly (number | null)[])[];
  /** p, the weak order that the table assumes. */
  readonly order: number;
  /** e_p in: exact − scheme ≈ e_p dt^p. */
  readonly coefficient: Pick<Estimate, 'mean' | 'stderr'>;
  /** With `targetBias`: a step that meets it even if e_p is two standard errors larger. */
  readonly dtForTarget?: number | null;
}

export type Extrapolations = Readonly<Record<string, Extrapolation>>;

const MOST_HALVINGS = 6;

export interface Settings extends Estimation {
  readonly targetBias?: number;
}

export const romberg = defineEstimator({
  options: {
    /** Romberg extrapolation from dt and dt/2 or, given a number, from that many halvings of dt. */
    extrapolate: numeric<boolean | number>(
      '--extrapolate [halvings]',
      'Romberg extrapolation from dt and dt/2, or from more halvings',
      {
        check: (halvings) =>
          !range(MOST_HALVINGS + 1).includes(Number(halvings)) && [
            `${halvings} is not a number of halvings`,
            `Give a whole number up to ${MOST_HALVINGS}.`,
          ],
        needs: ['fixedGrid', 'oneGrid'],
        rulesOut: ['values', 'law', 'plainOutputs', 'oneGrid'],
      },
    ),
    targetBias: numeric(
      '--target-bias <size>',
      'with --extrapolate: report the step that has this bias without it',
    ),
  },
  settings({ extrapolate = 0, targetBias }): Settings {
    demand(
      targetBias === undefined || (targetBias > 0 && Number(extrapolate) > 0),
      'targetBias',
      'a target needs extrapolation to measure the bias, and must be positive',
      'Write --extrapolate --target-bias 0.01.',
    );
    return { extrapolate: Number(extrapolate) || undefined, targetBias };
  },
  isUsed: ({ extrapolate }) => !!extrapolate,
  assemble: rombergKernel,
  read: readExtrapolation,
});

export interface Fields {
  /** With `extrapolate`: for each observable, how its mean was reached. Entries of `series` have it too. */
  readonly extrapolation?: Extrapolations;
  readonly series: readonly (Result['series'][number] & {
    readonly extrapolation?: Extrapolations;
  })[];
}

function rombergTable(values: readonly number[], order: number): number[][] {
  const table: number[][] = [];
  values.forEach((value, i) => {
    const row = [value];
    for (let k = 1; k <= i; k++)
      row[k] = row[k - 1] + (row[k - 1] - table[i - 1][k - 1]) / (2 ** (order + k - 1) - 1);
    table.push(row);
  });
  return table;
}

/** Of the levels in the extrapolated value. */
export function rombergWeights(halvings: number, order: number): number[] {
  const all = range(halvings + 1);
  return all.map(
    (i) =>
      rombergTable(
        all.map((j) => Number(i === j)),
        order,
      )[halvings][halvings],
  );
}

/**
 * All levels follow one Brownian path and are combined path by path, which gives the error bar and
 * keeps it near that of one level. Each observable has these outputs: the combination, what it adds
 * to the finest level, and the levels.
 */
function rombergKernel(stepper: Stepper, { model, settings, noise, k }: Building): Kernel {
  const halvings = settings.extrapolate!;
  const order = stepper.orders.weak;
  if (order === null)
    throw inputError(
      'unfit-method',
      'this scheme has no weak order to extrapolate from',
      'Choose another scheme.',
      { path: 'extrapolate' },
    );
  const weights = rombergWeights(halvings, order);
  const levels = weights.map((_, i) => ({ stepper, steps: 2 ** i }));
  return couple(model, levels, noise, k, (views) => {
    const outputs = [...stepper.observables].flatMap(([name, value]): [string, Expr][] => {
      const values = views.levels.map((at) => k.let(name, at(value)));
      const finest = values[halvings];
      const correction = k.let(
        'correction',
        addAll(values.map((level, i) => mul(weights[i], sub(level, finest)))),
      );
      return [
        [name, addAll([finest, correction])],
        [correctionOf(name), correction],
        ...values.map((level, i): [string, Expr] => [levelOf(name, i), level]),
      ];
    });
    const diagnostics = [...stepper.diagnostics].map(
      ([name, value]) => [DIAGNOSTIC + name, views.levels[halvings](value)] as const,
    );
    return new Map([...outputs, ...diagnostics]);
  });
}

const correctionOf = (name: string): string => partOf(name, 'its correction');
const levelOf = (name: string, level: number): string => partOf(name, `on level ${level}`);

/** Turns the outputs of `rombergKernel` into observables, and the account of each. */
function readExtrapolation(
  result: Result,
  { plan: { spans }, metadata, settings: { extrapolate, targetBias } }: Reading<Settings>,
): Result & Fields {
  const [halvings, order] = [extrapolate!, metadata.weakOrder!];
  const length = spans.at(-1)!.end - spans[0].start;
  const read = (raw: Estimates): { observables: Estimates; extrapolation: Extrapolations } => {
    const names = Object.keys(raw).filter((name) => Object.hasOwn(raw, correctionOf(name)));
    const account = (name: string): Extrapolation => {
      const levels = range(halvings + 1).map((i) => ({
        dt: result.dt / 2 ** i,
        ...raw[levelOf(name, i)],
      }));
      const scaled = (value: number | null): number | null =>
        value === null ? null : value / levels[halvings].dt ** order;
      const [mean, stderr] = [
        scaled(raw[correctionOf(name)].mean),
        scaled(raw[correctionOf(name)].stderr),
      ];
      const bound = mean === null ? null : Math.abs(mean) + 2 * (stderr ?? 0);
      const table = rombergTable(
        levels.map((level) => level.mean ?? NaN),
        order,
      ).map((row) => row.map((value) => (Number.isNaN(value) ? null : value)));
      const steps =
        bound === null
          ? null
          : Math.max(1, Math.ceil(length * (bound / targetBias!) ** (1 / order)));
      return {
        levels,
        order,
        table,
        coefficient: { mean, stderr },
        ...(targetBias && { dtForTarget: steps && length / steps }),
      };
    };
    return {
      // The spread of the combination is not that of the observable, so the finest level gives it.
      observables: Object.fromEntries(
        names.map((name) => [
          name,
          { ...raw[name], variance: raw[levelOf(name, halvings)].variance },
        ]),
      ),
      extrapolation: Object.fromEntries(names.map((name) => [name, account(name)])),
    };
  };
  return atEachTime(result, ({ observables }) => read(observables));
}
