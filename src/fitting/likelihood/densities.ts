/** One state, seen exactly, whose law after any gap is known: a square-root process, or Merton's jumps. */
import { div, mul, sub } from '../../../generator/algebra/arithmetic.js';
import { partial } from '../../../generator/algebra/derivative.js';
import {
  hasRole,
  isConstant,
  nodesOf,
  isStepFunction,
  ZERO,
} from '../../../generator/algebra/expr.js';
import { substitution } from '../../../generator/algebra/indexing.js';
import { dot } from '../../../generator/algebra/matrix.js';
import { logFactorial } from '../../../generator/algebra/special.js';
import { findFactors } from '../../../schemes/transitions/factors.js';
import type { Parameters } from '../../job/work.js';
import { logBesselI } from './bessel.js';
import type { Diffusion } from './diffusion.js';
import { compileFormulas } from './formulas.js';
import {
  impossible,
  isExact,
  type Moments,
  logNormalDensity,
  type Likelihood,
  type Series,
} from './likelihood.js';

/** From x, after the time `gap`. */
interface Transition {
  logDensity(x: number, y: number, gap: number): number;
  moments(x: number, gap: number): Moments;
}

interface Known {
  readonly reason: string;
  readonly at: (parameters: Parameters) => Transition;
}

export function knownDensity(
  diffusion: Diffusion,
  series: readonly Series[],
): Likelihood | undefined {
  const { x, columns } = diffusion;
  const isSeen = x.length === 1 && columns.length === 1 && isExact(columns[0]);
  const known = isSeen && (squareRoot(diffusion) ?? merton(diffusion));
  if (!known) return undefined;
  return {
    method: 'exact-density',
    reason: known.reason,
    noise: 'none',
    stepped: false,
    evaluate(parameters, _, forecast) {
      const transition = known.at(parameters);
      let value = 0;
      for (const own of series) {
        let [t, last] = [own.start, own.given[0]];
        for (const [r, [y]] of own.rows.entries()) {
          const gap = own.times[r] - t;
          forecast?.(own, r, [transition.moments(last, gap)]);
          value += transition.logDensity(last, y, gap);
          [t, last] = [own.times[r], y];
          if (!(value > -Infinity)) return impossible(own, t);
        }
      }
      return { value };
    },
  };
}

const exprel = (x: number): number => (x === 0 ? 1 : Math.expm1(x) / x);

/** dv = (a − κ v) dt + ξ √v dW has a noncentral chi-squared law. */
function squareRoot({ model, jumps }: Diffusion): Known | undefined {
  const factors = jumps.length === 0 ? findFactors(model) : '';
  if (typeof factors === 'string') return undefined;
  const [{ a, kappa, noise }] = factors;
  const loadings = model.wieners.map(({ variable }) => partial(noise, variable));
  const square = dot(loadings, loadings);
  const order = sub(div(mul(2, a), square), 1);
  const formulas = compileFormulas(model, [a, kappa, square, order, logFactorial(order)]);
  return {
    reason: 'a square-root process has a noncentral chi-squared law',
    at(parameters) {
      const [inflow, rate, xi2, nu, logGamma] = formulas(parameters);
      return {
        logDensity(x, y, gap) {
          if (!(inflow >= 0)) return -Infinity;
          const c = 2 / (xi2 * gap * exprel(-rate * gap));
          // In logarithms, since e^(−κ gap) underflows for a fast process.
          const [logU, logV] = [Math.log(c * x) - rate * gap, Math.log(c * y)];
          const logHalfZ = (logU + logV) / 2;
          const bessel =
            inflow > 0 ? logBesselI(nu, logHalfZ, logGamma) : logBesselI(1, logHalfZ, 0);
          const apart = Math.exp(logU / 2) - Math.exp(logV / 2);
          return Math.log(c) - apart ** 2 + (nu / 2) * (logV - logU) + bessel;
        },
        moments(x, gap) {
          const [left, span] = [x * Math.exp(-rate * gap), gap * exprel(-rate * gap)];
          return [left + inflow * span, xi2 * span * (left + (inflow * span) / 2)];
        },
      };
    },
  };
}

/** The mixture is cut off here, so more jumps than about half as many between two rows have no likelihood. */
const MOST_JUMPS = 1000;

/** Constant drift and noise with normal jumps give a Poisson mixture of normal laws. */
function merton({ model, drift, B, jumps, logged }: Diffusion): Known | undefined {
  const [{ lower, upper }] = model.states;
  if (jumps.length !== 1 || B[0].length === 0 || (!logged[0] && (lower ?? upper))) return undefined;
  const [{ rate, marks, effect }] = jumps;
  const slopes = marks.map(({ variable }) => partial(effect[0], variable));
  const isNormal =
    marks.every(({ law }) => law.law === 'normal' || law.law === 'fixed') &&
    [...drift, ...B[0], rate, ...effect].every(isConstant) &&
    !slopes.some((own) => hasRole(own, 'local')) &&
    !nodesOf(effect).some((own) => isStepFunction(own) && hasRole(own, 'local'));
  if (!isNormal) return undefined;
  const atMeans = substitution(new Map(marks.map(({ variable, law }) => [variable, law.args[0]])));
  const spread = marks.map(({ law }, i) => mul(slopes[i], law.args[1] ?? ZERO));
  const formulas = compileFormulas(model, [
    drift[0],
    dot(B[0], B[0]),
    rate,
    atMeans(effect[0]),
    dot(spread, spread),
  ]);
  return {
    reason: 'steady noise with normal jumps has a Poisson mixture of normal laws',
    at(parameters) {
      const [mu, sigma2, lambda, size, size2] = formulas(parameters);
      const logMoment = (p: number): number =>
        p * mu + (p * p * sigma2) / 2 + lambda * Math.expm1(p * size + (p * p * size2) / 2);
      return {
        logDensity(x, y, gap) {
          const change = (logged[0] ? Math.log(y / x) : y - x) - mu * gap;
          const expected = lambda * gap;
          let [total, logChance] = [-Infinity, -expected];
          for (let n = 0; n < MOST_JUMPS; logChance += Math.log(expected / ++n)) {
            const variance = sigma2 * gap + n * size2;
            // No later term is above its chance times the peak of this density.
            if (n > expected && logChance + logNormalDensity(0, variance) < total - 30) break;
            total = logSum(total, logChance + logNormalDensity(change - n * size, variance));
          }
          return logged[0] ? total - Math.log(y) : total;
        },
        moments(x, gap) {
          if (!logged[0])
            return [x + (mu + lambda * size) * gap, (sigma2 + lambda * (size ** 2 + size2)) * gap];
          const mean = x * Math.exp(logMoment(1) * gap);
          return [mean, mean ** 2 * Math.expm1((logMoment(2) - 2 * logMoment(1)) * gap)];
        },
      };
    },
  };
}

const logSum = (a: number, b: number): number =>
  a === -Infinity ? b : Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));
