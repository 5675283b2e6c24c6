/**
 * From a poor start to near the maximum, by an evolution strategy that adapts its covariance (CMA-ES). It goes by the
 * ranks of its trials alone, so noise, cliffs and points without a likelihood do it little harm.
 */
import { dot, type Matrix } from '../../../generator/algebra/eigen.js';
import { meanOf, range } from '../../../generator/collections.js';
import { eigen, gram, moved, scaled, unit, type Point } from '../linear.js';
import type { Landscape } from './landscape.js';
import { inTurn } from './in-turn.js';

/** It has stalled if so many generations were no better than as many before them. */
const PATIENCE = 12;

/** `width` is that of the first trials. It ends once they are all about as likely, and gives their axes too. */
export async function explore(
  { f, u: start, normal, seed, reached }: Landscape,
  width: number,
): Promise<{ u: Point; axes: Matrix }> {
  const n = start.length;
  const { trials, weights, mass, rates } = tuning(n);
  const zero = scaled(start, 0);
  const levels: number[] = [];
  let [centre, step, calm] = [start, width, 0];
  let covariance: Matrix = range(n).map((i) => unit(n, i));
  let [stepPath, shapePath, axes] = [zero, zero, covariance];
  let best = { u: start, value: await f(start, seed()) };

  for (let generation = 0; generation < 100 + 40 * n && calm < 3; generation++) {
    const spectrum = eigen(covariance);
    axes = spectrum.map(({ value, vector }) => scaled(vector, Math.sqrt(Math.max(value, 1e-20))));
    const shared = seed();
    const tried = await inTurn(range(trials), async () => {
      const z = zero.map(normal);
      const y = moved(zero, axes, z);
      const u = moved(centre, [y], [step]);
      return { z, y, u, value: await f(u, shared) };
    });
    const kept = tried.sort((a, b) => b.value - a.value || 0).slice(0, weights.length);
    if (kept[0].value > best.value) reached((best = kept[0]).u, best.value);
    if (kept.at(-1)!.value === -Infinity) {
      // Without a likelihood anywhere yet, it can only look further.
      [centre, step] =
        best.value > -Infinity ? [best.u, step / 2] : [centre, Math.min(1.5 * step, 4)];
      if (best.value === -Infinity && generation >= PATIENCE) break;
      continue;
    }

    const along = (path: Point, rate: number, direction: Point): number[] =>
      moved(scaled(path, 1 - rate), [direction], [Math.sqrt(rate * (2 - rate) * mass)]);
    const y = moved(
      zero,
      kept.map((own) => own.y),
      weights,
    );
    const z = moved(
      zero,
      kept.map((own) => own.z),
      weights,
    );
    centre = moved(centre, [y], [step]);
    stepPath = along(
      stepPath,
      rates.step,
      moved(
        zero,
        spectrum.map(({ vector }) => vector),
        z,
      ),
    );
    shapePath = along(shapePath, rates.path, y);
    const learnt = gram(
      [
        scaled(shapePath, Math.sqrt(rates.one)),
        ...kept.map((own, k) => scaled(own.y, Math.sqrt(rates.all * weights[k]))),
      ],
      n,
    );
    covariance = covariance.map((row, i) =>
      row.map((own, j) => (1 - rates.one - rates.all) * own + learnt[i][j]),
    );
    step *= Math.exp(
      Math.min(((rates.step / 2) * (dot(stepPath, stepPath) / n - 1)) / (1 + rates.step), 0.5),
    );
    step = Math.min(step, (2 * width) / Math.sqrt(Math.max(...covariance.map((row, i) => row[i]))));

    levels.push(kept.at(-1)!.value);
    const [recent, earlier] = [levels.slice(-PATIENCE), levels.slice(-2 * PATIENCE, -PATIENCE)];
    if (earlier.length === PATIENCE && meanOf(recent) <= meanOf(earlier)) break;
    const isLevel = kept[0].value - levels.at(-1)! < 2 && levels.at(-1)! < levels.at(-4)! + 2;
    calm = isLevel ? calm + 1 : 0;
  }
  // With noise, the best trial was in part the luckiest.
  const shared = seed();
  const u = (await f(centre, shared)) >= (await f(best.u, shared)) ? centre : best.u;
  return { u, axes: axes.map((axis) => scaled(axis, step)) };
}

/** The strategy's usual constants, for a few more trials than usual. */
function tuning(n: number): {
  trials: number;
  weights: number[];
  mass: number;
  rates: Record<'step' | 'path' | 'one' | 'all', number>;
} {
  const half = 4 + Math.ceil(n / 2);
  const ranks = range(half).map((k) => Math.log((half + 0.5) / (k + 1)));
  const weights = scaled(ranks, 1 / (half * meanOf(ranks)));
  const mass = 1 / dot(weights, weights);
  return {
    trials: 2 * half,
    weights,
    mass,
    rates: {
      step: (mass + 2) / (n + mass + 5),
      path: (4 + mass / n) / (n + 4 + (2 * mass) / n),
      one: 2 / ((n + 1.3) ** 2 + mass),
      all: (2 * (mass - 2 + 1 / mass)) / ((n + 2) ** 2 + mass),
    },
  };
}
