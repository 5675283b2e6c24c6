/** The maximum of a smooth likelihood and its curvature, by Newton's method on central differences. */
import { dot, type Matrix } from '../../../generator/algebra/eigen.js';
import { range } from '../../../generator/collections.js';
import { applied, eigen, moved, scaled, unit, type Point } from '../linear.js';
import type { Landscape, Peak } from './landscape.js';
import { inTurn } from './in-turn.js';

type Smooth = (u: Point) => Promise<number>;

/**
 * A difference reaches to where the likelihood has fallen by this, which is well within the peak. That is far above
 * rounding, and for an estimate from paths, above the kinks that they get at the edge of a domain.
 */
const FALLS = { none: 1e-3, smooth: 0.05 };
const MOST_STEPS = 60;
/** With the diagonal scaled to 1, a flatter direction is stepped along as if it had this curvature. */
const FLATTEST = 1e-6;
const RIDGE = 0.01;

/** It ends once a step would move it by less than `precision` standard errors. */
export async function newton(
  landscape: Landscape,
  noise: keyof typeof FALLS,
  precision: number,
): Promise<Peak> {
  const { widest, reached } = landscape;
  const seed = landscape.seed();
  const f: Smooth = (u) => landscape.f(u, seed);
  const n = widest.length;
  const [fall, worthwhile] = [FALLS[noise], precision ** 2 / 2];
  let { u } = landscape;
  let value = await f(u);
  let reaches = u.map(() => 1e-3);
  for (let count = 0; count < MOST_STEPS; count++) {
    reaches = await inTurn(range(n), (i) =>
      reachAlong(f, u, value, i, reaches[i], widest[i], fall),
    );
    const { slopes, bends } = await differences(f, u, value, reaches);
    if (![...slopes, ...bends.flat()].every(isFinite))
      return { u, axes: [], failure: 'the likelihood ends beside the best point that it found' };
    const spectrum = eigen(bends);
    const vectors = spectrum.map(({ vector }) => vector.map((own, i) => own * reaches[i]));
    const pulls = spectrum.map(({ vector }) => dot(vector, slopes));
    const weights = spectrum.map(
      ({ value: bend }, k) => pulls[k] / Math.max(Math.abs(bend), FLATTEST * fall),
    );
    const stepOf = (kept: Point): Step => ({
      by: moved(scaled(u, 0), vectors, kept),
      gain: dot(kept, pulls) / 2,
    });
    // A step along a flat ridge that curves falls off it, and would hold back the step across it.
    const across = weights.map((own, k) => (spectrum[k].value > RIDGE * fall ? own : 0));
    const tried = await inTurn(
      [weights, ...(across.includes(0) ? [across] : [])]
        .map(stepOf)
        .filter(({ gain }) => gain > worthwhile),
      (step) => uphill(f, u, value, step, widest),
    );
    const [best] = tried.sort((a, b) => b.value - a.value);
    if (best?.value > value + worthwhile) {
      ({ u, value } = best);
      reached(u, value);
      continue;
    }

    const wider = await differences(f, u, value, scaled(reaches, 2));
    const errors = bends.map((row, i) => row.map((own, j) => wider.bends[i][j] / 4 - own));
    // An exact likelihood can afford a bound on the error in all directions. Kinks would make that hide a narrow peak.
    const doubts = spectrum.map(({ value: bend, vector }) => {
      if (noise === 'none') return n * Math.max(...errors.flat().map(Math.abs));
      const doubt = 4 * Math.abs(dot(vector, applied(errors, vector)));
      return bend > doubt ? 0 : doubt;
    });
    const least = Math.max(...doubts.filter(isFinite), FLATTEST * fall);
    const steep = range(n).filter((k) => spectrum[k].value > least);
    const isSaddle = spectrum.some(({ value: bend }) => bend < -Math.max(least, fall / 100));
    const isShort = steep.some((k) => weights[k] * pulls[k] > 0.01);
    return {
      u,
      curvature: bends.map((row, i) =>
        row.map((own, j) =>
          Math.min(bends[i][i], bends[j][j]) > least ? own / (reaches[i] * reaches[j]) : 0,
        ),
      ),
      resolution: least / (2 * fall),
      axes: steep.map((k) => scaled(vectors[k], 1 / Math.sqrt(spectrum[k].value))),
      failure:
        isSaddle || isShort || least > fall
          ? 'the likelihood is no smooth peak at the best point that it found'
          : undefined,
    };
  }
  return {
    u,
    axes: [],
    failure: `the likelihood was still rising after ${MOST_STEPS} steps of Newton's method`,
  };
}

interface Step {
  readonly by: Point;
  /** What the parabola promises. */
  readonly gain: number;
}

/** Halves a step until it leads up. */
async function uphill(
  f: Smooth,
  start: Point,
  least: number,
  { by }: Step,
  widest: Point,
): Promise<{ u: Point; value: number }> {
  let share = Math.min(1, ...by.map((own, i) => (2 * widest[i]) / Math.abs(own)));
  for (let tries = 0; tries < 20; tries++, share /= 2) {
    const u = moved(start, [by], [share]);
    const value = await f(u);
    if (value > least) return { u, value };
  }
  return { u: start, value: least };
}

/** How far along a coordinate the likelihood bends by about `fall`. */
async function reachAlong(
  f: Smooth,
  u: Point,
  value: number,
  i: number,
  guess: number,
  widest: number,
  fall: number,
): Promise<number> {
  const axis = [unit(u.length, i)];
  let reach = guess;
  for (let tries = 0; tries < 12; tries++) {
    const sides = (await f(moved(u, axis, [reach]))) + (await f(moved(u, axis, [-reach])));
    const factor = Math.sqrt(fall / Math.abs(value - sides / 2));
    const next = Math.min(reach * Math.min(Math.max(factor, 0.03), 30), widest / 8);
    if (next < 1.3 * reach && reach < 1.3 * next) break;
    reach = next;
  }
  return reach;
}

/** The gradient, and minus the second derivatives, in units of the reaches. */
async function differences(
  f: Smooth,
  u: Point,
  value: number,
  reaches: Point,
): Promise<{ slopes: number[]; bends: Matrix }> {
  const sides = (...among: number[]): Promise<number[]> =>
    inTurn([1, -1], (side) =>
      f(u.map((own, i) => (among.includes(i) ? own + side * reaches[i] : own))),
    );
  const bendOf = ([up, down]: number[]): number => 2 * value - up - down;
  const plain = await inTurn(range(u.length), sides);
  const bends = plain.map((own, i) => plain.map((_, j) => (i === j ? bendOf(own) : 0)));
  for (let i = 0; i < u.length; i++)
    for (let j = 0; j < i; j++)
      bends[i][j] = bends[j][i] = (bendOf(await sides(i, j)) - bends[i][i] - bends[j][j]) / 2;
  return { slopes: plain.map(([up, down]) => (up - down) / 2), bends };
}
