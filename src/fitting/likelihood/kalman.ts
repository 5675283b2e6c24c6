/** Kalman's filter: the exact likelihood of a linear model with normal noise, in the states or their logarithms. */
import { call, pow } from '../../../generator/algebra/arithmetic.js';
import { partial } from '../../../generator/algebra/derivative.js';
import { freeVariables, hasRole, TIME, ZERO, type Expr } from '../../../generator/algebra/expr.js';
import { substitution } from '../../../generator/algebra/indexing.js';
import { dot } from '../../../generator/algebra/matrix.js';
import { atGridPoint, atMidstep } from '../../../generator/model/switches.js';
import { isAffine, type Diffusion } from './diffusion.js';
import { compileFormulas } from './formulas.js';
import { halved, type Grid } from './grid.js';
import {
  impossible,
  isExact,
  type Moments,
  lognormalMoments,
  logNormalDensity,
  type Likelihood,
  type Series,
} from './likelihood.js';
import { LinearStep } from './linear-step.js';

/** A variance that has fallen this far within a row is rounding: the value follows from the others. */
const DEGENERATE = 1e-13;

/** Undefined unless the model is linear and Gaussian. */
export function kalman(
  diffusion: Diffusion,
  series: readonly Series[],
  grid: Grid,
): Likelihood | undefined {
  const { model, columns, x, drift, B } = diffusion;
  const normal = diffusion.normal.filter((own) => !!own);
  const exactAt = x.map((own) => columns.findIndex((c) => isExact(c) && c.state.variable === own));
  const initial = model.states.map(({ initial: { law, args } }, i) => {
    const logged = diffusion.logged[i];
    if (series.every(({ given }) => Number.isFinite(given[exactAt[i]]))) return [ZERO, ZERO];
    if (law === 'fixed') return [logged ? call('log', args[0]) : args[0], ZERO];
    return law === (logged ? 'lognormal' : 'normal') ? [args[0], pow(args[1], 2)] : undefined;
  });
  const isGaussian =
    diffusion.jumps.length === 0 &&
    normal.length === columns.length &&
    initial.every((own) => !!own) &&
    model.states.every(({ lower, upper }, i) => diffusion.logged[i] || !(lower ?? upper)) &&
    ![...B.flat(), ...normal.map(({ sd }) => sd)].some((own) => hasRole(own, 'state')) &&
    [...drift, ...normal.map(({ mean }) => mean)].every((own) => isAffine(own, x));
  if (!isGaussian) return undefined;

  const d = x.length;
  const atZero = substitution(new Map(x.map((own) => [own, ZERO])));
  const slopes = (f: Expr): Expr[] => x.map((own) => atZero(partial(f, own)));
  const dynamics = [
    ...drift.flatMap(slopes),
    ...B.flatMap((row) => B.map((other) => dot(row, other))),
    ...drift.map(atZero),
  ];
  const sights = normal.flatMap(({ mean, sd }) => [...slopes(mean), atZero(mean), sd]);
  const [dynamicsAt, sightsAt, initialAt] = [
    dynamics,
    sights.map((own) => atGridPoint(own)),
    initial.flat(),
  ].map((formulas) => compileFormulas(model, formulas));
  const [moves, sightsMove] = [dynamics, sights].map((all) => all.some((f) => hasRole(f, 'time')));
  const stepped = dynamics.some((own) => freeVariables(atMidstep(own)).has(TIME));

  return {
    method: 'kalman',
    reason: `the model is linear with normal noise${diffusion.logged.includes(true) ? ', after taking logarithms' : ''}`,
    noise: 'none',
    stepped,
    evaluate(parameters, { halvings }, forecast) {
      const [step, law, stretches] = [new LinearStep(d), new NormalLaw(d), grid.at(parameters)];
      const [steady, start] = [dynamicsAt(parameters), initialAt(parameters)];
      let [value, lastGap, sight] = [0, NaN, sightsAt(parameters)];
      const scaled = (y: number, j: number): number => (normal[j].logged ? Math.log(y) : y);
      for (const [s, own] of series.entries()) {
        law.covariance.fill(0);
        exactAt.forEach((j, i) => {
          const isGiven = Number.isFinite(own.given[j]);
          law.mean[i] = isGiven ? scaled(own.given[j], j) : start[2 * i];
          law.covariance[i * (d + 1)] = isGiven ? 0 : start[2 * i + 1];
        });
        for (const [r, row] of own.rows.entries()) {
          if (moves)
            for (const stretch of stretches[s][r]) {
              const { h, steps } = halved(stretch, stepped ? halvings : 0);
              for (let n = 0; n < steps; n++) {
                step.set(dynamicsAt(parameters, stretch.start + (n + 0.5) * h), h);
                step.apply(law.mean, law.covariance);
              }
            }
          else {
            const gap = own.times[r] - (own.times[r - 1] ?? own.start);
            if (!(Math.abs(gap - lastGap) <= 1e-10 * gap)) step.set(steady, (lastGap = gap));
            step.apply(law.mean, law.covariance);
          }
          if (sightsMove) sight = sightsAt(parameters, own.times[r]);
          const before = columns.map((_, j) => law.moments(sight, j * (d + 2)));
          forecast?.(
            own,
            r,
            before.map((moments, j) => (normal[j].logged ? lognormalMoments(...moments) : moments)),
          );
          row.forEach((y, j) => {
            if (Number.isNaN(y)) return;
            const [mean, variance] = law.moments(sight, j * (d + 2));
            const isSound = sight[j * (d + 2) + d + 1] >= 0 && variance > DEGENERATE * before[j][1];
            const error = scaled(y, j) - mean;
            value += isSound ? logNormalDensity(error, variance) : -Infinity;
            if (normal[j].logged) value -= Math.log(y);
            law.learn(error, variance);
          });
          if (!(value > -Infinity)) return impossible(own, own.times[r]);
        }
      }
      return { value };
    },
  };
}

/** What is known of the state. */
class NormalLaw {
  readonly mean: Float64Array;
  readonly covariance: Float64Array;
  /** The covariance of the state with the value whose moments were last asked for. */
  private readonly shared: Float64Array;

  constructor(private readonly d: number) {
    [this.mean, this.shared] = [new Float64Array(d), new Float64Array(d)];
    this.covariance = new Float64Array(d * d);
  }

  /** Of a value whose slopes, offset and deviation stand in `sight` from `at` on. */
  moments(sight: readonly number[], at: number): Moments {
    const { d, covariance, shared } = this;
    let [mean, variance] = [sight[at + d], sight[at + d + 1] ** 2];
    for (let i = 0; i < d; i++) {
      shared[i] = 0;
      for (let j = 0; j < d; j++) shared[i] += covariance[i * d + j] * sight[at + j];
      mean += sight[at + i] * this.mean[i];
      variance += sight[at + i] * shared[i];
    }
    return [mean, variance];
  }

  /** That value was `error` above its mean. */
  learn(error: number, variance: number): void {
    const { d, mean, covariance, shared } = this;
    for (let i = 0; i < d; i++) {
      const gain = shared[i] / variance;
      mean[i] += gain * error;
      for (let j = 0; j < d; j++) covariance[i * d + j] -= gain * shared[j];
    }
  }
}
