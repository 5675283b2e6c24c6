/** Eigenvalues and eigenvectors of a symmetric matrix of numbers. */
import { range } from '../collections.js';

export type Matrix = readonly (readonly number[])[];
export type Vector = Float64Array;

/** For each eigenvalue. */
const MOST_SWEEPS = 100;

export interface Spectrum {
  readonly values: Vector;
  /** Orthonormal, one for each value. */
  readonly vectors: Vector[];
}

/** The symmetric QR algorithm: reflections to a tridiagonal matrix, then rotations. It overwrites `a`. */
export function decompose(a: Vector[]): Spectrum {
  const n = a.length;
  const { off, vectors } = tridiagonalize(a);
  const values = Float64Array.from(a, (row, i) => row[i]);
  const scale = Math.max(norm(values), norm(off));
  // A weaker coupling would be lost in the rounding of the shift, and never shrink.
  const isCoupled = (k: number): boolean => Math.abs(off[k]) > 2 * Number.EPSILON * scale;
  for (let last = n - 1, steps = 0; last > 0; steps++) {
    if (steps > MOST_SWEEPS * n) throw new Error('the eigenvalues do not converge');
    let first = last;
    while (first > 0 && isCoupled(first - 1)) first--;
    if (first === last) last--;
    else chase(values, off, vectors, first, last);
  }
  return { values, vectors };
}

/** Leaves the diagonal in `a`. Entry k of `off` couples k and k + 1, and `vectors` is the new basis. */
function tridiagonalize(a: Vector[]): { off: Vector; vectors: Vector[] } {
  const n = a.length;
  const off = new Float64Array(n);
  const mirrors: Vector[] = [];
  for (let k = n - 1; k > 0; k--) {
    const v = a[k].slice(0, k);
    const length = norm(v);
    // Squares underflow below this, and the row is as good as zero.
    if (length < 1e-150) continue;
    off[k - 1] = v[k - 1] > 0 ? -length : length;
    v[k - 1] -= off[k - 1];
    // With |v|² = 2 the reflection is I − v vᵀ, and takes A to A − v wᵀ − w vᵀ.
    const factor = Math.SQRT2 / norm(v);
    v.forEach((entry, i) => (v[i] = entry * factor));
    const w = v.map((_, i) => dot(v, a[i]));
    addTo(w, -dot(v, w) / 2, v);
    for (let i = 0; i < k; i++) {
      addTo(a[i], -v[i], w);
      addTo(a[i], -w[i], v);
    }
    mirrors.push(v);
  }
  const vectors = range(n).map((i) => new Float64Array(n).fill(1, i, i + 1));
  for (const v of mirrors.reverse())
    for (let i = 0; i < v.length; i++) addTo(vectors[i], -dot(v, vectors[i]), v);
  return { off, vectors };
}

/** One implicit QR step on the rows from `first` to `last`, with Wilkinson's shift. */
function chase(d: Vector, e: Vector, vectors: Vector[], first: number, last: number): void {
  const half = (d[last - 1] - d[last]) / 2;
  const root = Math.hypot(half, e[last - 1]);
  const shift = d[last] - e[last - 1] * (e[last - 1] / (half + (half < 0 ? -root : root)));
  let x = d[first] - shift;
  let bulge = e[first];
  for (let k = first; k < last; k++) {
    const r = Math.hypot(x, bulge);
    const c = r ? x / r : 1;
    const s = r ? bulge / r : 0;
    if (k > first) e[k - 1] = r;
    const gap = d[k + 1] - d[k];
    const moved = s * (s * gap + 2 * c * e[k]);
    d[k] += moved;
    d[k + 1] -= moved;
    x = e[k] = c * s * gap + (c * c - s * s) * e[k];
    if (k + 1 < last) {
      bulge = s * e[k + 1];
      e[k + 1] *= c;
    }
    rotate(vectors[k], vectors[k + 1], c, s);
  }
}

function rotate(u: Vector, v: Vector, c: number, s: number): void {
  for (let i = 0; i < u.length; i++) {
    const old = u[i];
    u[i] = c * old + s * v[i];
    v[i] = c * v[i] - s * old;
  }
}

export const symmetric = (matrix: Matrix): Vector[] =>
  matrix.map((row, i) => Float64Array.from(matrix, (other, j) => (j <= i ? row[j] : other[i])));

/** Over the length of `u`. */
export function dot(u: ArrayLike<number>, v: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < u.length; i++) sum += u[i] * v[i];
  return sum;
}

export const norm = (u: Vector): number => Math.sqrt(dot(u, u));

/** Over the length of `v`. */
export function addTo(u: Vector, factor: number, v: Vector): void {
  for (let i = 0; i < v.length; i++) u[i] += factor * v[i];
}
