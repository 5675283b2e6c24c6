// Deterministic methods for the true values. A diffusion is its Itô `drift` and its `variance` per unit of time.

export const range = (length) => Array.from({ length }, (_, i) => i);
export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const matrix = (size, entry) => range(size).map((i) => range(size).map((j) => entry(i, j)));
export const diagonal = (values) => matrix(values.length, (i, j) => (i === j ? values[i] : 0));

/** Gauss's two-point rule on equal cells. It never reads the ends, where an integrand may be 0/0. */
export function integrate(f, from, to, cells = 1000) {
  const h = (to - from) / cells;
  const offset = h / Math.sqrt(12);
  let total = 0;
  for (let i = 0; i < cells; i++) {
    const middle = from + (i + 0.5) * h;
    total += f(middle - offset) + f(middle + offset);
  }
  return (total * h) / 2;
}

/** The mean of f under a density that need not be normalised. */
export const meanUnder = (density, f, from, to) =>
  integrate((x) => f(x) * density(x), from, to) / integrate(density, from, to);

/** The classical Runge–Kutta method for y′ = slope(y, t), from t = 0. */
export function rungeKutta(slope, start, tEnd, steps = 2000) {
  const h = tEnd / steps;
  const along = (y, k, length) => y.map((value, i) => value + length * k[i]);
  let y = start;
  for (let n = 0; n < steps; n++) {
    const k1 = slope(y, n * h);
    const k2 = slope(along(y, k1, h / 2), (n + 0.5) * h);
    const k3 = slope(along(y, k2, h / 2), (n + 0.5) * h);
    const k4 = slope(along(y, k3, h), (n + 1) * h);
    y = y.map((value, i) => value + (h / 6) * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]));
  }
  return y;
}

/**
 * The moments at `tEnd` under the drift A(t) x + b(t) and noise of covariance Q(x, t). They close if Q is affine
 * in x. `square(w, c)` is the mean of (w·x + c)², where w may leave out trailing zeros.
 */
export function linearMoments({ A, b = () => [], Q, start, spread = [], tEnd, steps }) {
  const n = start.length;
  const at = (i, j) => n + n * i + j;
  const slope = (y, t) => {
    const [rates, source, noise] = [A(t), b(t), Q(y, t)];
    const change = [...start.map((_, i) => source[i] ?? 0), ...noise.flat()];
    for (let i = 0; i < n; i++)
      for (let k = 0; k < n; k++) {
        if (rates[i][k] === 0) continue;
        change[i] += rates[i][k] * y[k];
        for (let j = 0; j < n; j++) {
          change[at(i, j)] += rates[i][k] * y[at(k, j)];
          change[at(j, i)] += rates[i][k] * y[at(k, j)];
        }
      }
    return change;
  };
  const covariance = diagonal(start.map((_, i) => (spread[i] ?? 0) ** 2));
  const end = rungeKutta(slope, [...start, ...covariance.flat()], tEnd, steps);
  const square = (w, c = 0) =>
    (sum(w.map((wi, i) => wi * end[i])) + c) ** 2 +
    sum(matrix(w.length, (i, j) => w[i] * w[j] * end[at(i, j)]).flat());
  return { mean: end.slice(0, n), square };
}

/** The mean time from `start` up to `barrier`, with no horizon. No path comes near `floor`. */
export function meanPassageTime({ drift, variance, floor, start, barrier, cells = 50000 }) {
  // The time per unit of distance obeys (variance/2) g′ = 1 − drift g. Exponential steps bear a steep drift.
  let g = 0;
  const cross = (from, to) => {
    const h = (to - from) / cells;
    let time = 0;
    for (let i = 0; i < cells; i++) {
      const x = from + (i + 0.5) * h;
      const z = (2 * drift(x) * h) / variance;
      const next = g * Math.exp(-z) + ((2 * h) / variance) * (z === 0 ? 1 : -Math.expm1(-z) / z);
      time += (h * (g + next)) / 2;
      g = next;
    }
    return time;
  };
  cross(floor, start);
  return cross(start, barrier);
}

/** Solves a tridiagonal system in place, and leaves the solution in `right`. */
function solveTridiagonal(below, middle, above, right) {
  const last = right.length - 1;
  for (let i = 1; i <= last; i++) {
    const factor = below[i] / middle[i - 1];
    middle[i] -= factor * above[i - 1];
    right[i] -= factor * right[i - 1];
  }
  right[last] /= middle[last];
  for (let i = last - 1; i >= 0; i--) right[i] = (right[i] - above[i] * right[i + 1]) / middle[i];
}

/** The parabola through the three values nearest to a fractional index. */
function interpolate(values, index) {
  const i = Math.round(index);
  const [before, here, after] = values.slice(i - 1, i + 2);
  const s = index - i;
  return here + (s * (after - before)) / 2 + (s * s * (after - 2 * here + before)) / 2;
}

/**
 * The mean of final(x) + ∫ running(x, t) dt at the stop or at `tEnd`, from Kolmogorov's backward equation by
 * Crank and Nicolson's method. `stopAt` is the end of the grid, `from` or `to`, that absorbs. At any other end the
 * noise must vanish, or paths must be too rare to matter.
 */
export function backwardMean(process, { final = () => 0, running = () => 0 }) {
  const { drift, variance, from, to, stopAt, start, tEnd, cells = 1000, steps = 1000 } = process;
  const [dx, dt] = [(to - from) / cells, tEnd / steps];
  const x = range(cells + 1).map((i) => (i === cells ? to : from + i * dx));
  const u = Float64Array.from(x, (at) => final(at));
  const [below, middle, above, right] = range(4).map(() => new Float64Array(cells + 1));

  // The rates at which node i passes to its two neighbours.
  const rates = (i, t) => {
    if (x[i] === stopAt) return [0, 0];
    const carried = drift(x[i], t) / dx;
    if (i === 0) return [0, Math.max(carried, 0)];
    if (i === cells) return [Math.max(-carried, 0), 0];
    const spread = variance(x[i], t) / dx ** 2;
    return [(spread - carried) / 2, (spread + carried) / 2];
  };
  const step = (t, h, implicit) => {
    for (let i = 0; i <= cells; i++) {
      const [down, up] = rates(i, t);
      const flow =
        (i > 0 ? down * (u[i - 1] - u[i]) : 0) + (i < cells ? up * (u[i + 1] - u[i]) : 0);
      below[i] = -implicit * h * down;
      above[i] = -implicit * h * up;
      middle[i] = 1 - below[i] - above[i];
      right[i] = u[i] + (1 - implicit) * h * flow + (x[i] === stopAt ? 0 : h * running(x[i], t));
    }
    solveTridiagonal(below, middle, above, right);
    u.set(right);
  };

  // Implicit quarter steps first, since Crank–Nicolson would let a jump in the data ring.
  for (let n = 0; n < 4; n++) step(tEnd - ((n + 0.5) * dt) / 4, dt / 4, 1);
  for (let n = 1; n < steps; n++) step(tEnd - (n + 0.5) * dt, dt, 0.5);
  return interpolate(u, (start - from) / dx);
}

/** The chance of a stop by `tEnd`. */
export const stopChance = (process) =>
  backwardMean(process, { final: (x) => Number(x === process.stopAt) });

/** The mean of the stopping time, capped at `tEnd`. */
export const cappedTime = (process) => backwardMean(process, { running: () => 1 });
