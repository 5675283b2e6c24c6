/**
 * The moments of a signal's curves over blocks of samples. Each point of a curve is quadratic in the signal less its
 * mean, which is known only at the end. So a block gives it as a − δb + δ²g, where δ is how far the mean lies from the
 * block's own centre. Moments are moved to one centre as they are joined, and a large mean costs no digits.
 */

/** An array holds the centre and the count of blocks, and then these for each point. */
const [CENTRE, COUNT, FIRST] = [0, 1, 2];
/** The means, and the sums of products of deviations: within the point, and with point 0, which is the variance. */
const [A, B, G, AA, AB, BB, AA0, AB0, BA0, BB0, WIDTH] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10];

/** The terms of one block. */
export interface Terms {
  readonly centre: number;
  readonly a: Float64Array;
  readonly b: Float64Array;
  readonly g: Float64Array;
}

export const noMoments = (points: number): Float64Array => new Float64Array(FIRST + WIDTH * points);

/** `scratch` is from `noMoments`, and serves nothing else. */
export function addBlock(moments: Float64Array, terms: Terms, scratch: Float64Array): void {
  const { centre, a, b, g } = terms;
  scratch[CENTRE] = centre;
  scratch[COUNT] = 1;
  for (let k = 0, i = FIRST; k < a.length; k++, i += WIDTH) {
    scratch[i + A] = a[k];
    scratch[i + B] = b[k];
    scratch[i + G] = g[k];
  }
  absorb(moments, scratch);
}

export function joinMoments(first: Float64Array, second: Float64Array): Float64Array {
  const joined = first.slice();
  absorb(joined, second);
  return joined;
}

/** Chan, Golub and LeVeque's update, with `y` moved to the centre of `x`. */
function absorb(x: Float64Array, y: Float64Array): void {
  if (y[COUNT] === 0) return;
  if (x[COUNT] === 0) return x.set(y);
  const d = x[CENTRE] - y[CENTRE];
  const share = y[COUNT] / (x[COUNT] + y[COUNT]);
  const weight = x[COUNT] * share;
  let [a0, b0] = [0, 0];
  for (let i = FIRST; i < x.length; i += WIDTH) {
    const a = y[i + A] - d * (y[i + B] - d * y[i + G]) - x[i + A];
    const b = y[i + B] - 2 * d * y[i + G] - x[i + B];
    if (i === FIRST) [a0, b0] = [a, b];
    x[i + A] += share * a;
    x[i + B] += share * b;
    x[i + AA] += y[i + AA] - d * (2 * y[i + AB] - d * y[i + BB]) + weight * a * a;
    x[i + AB] += y[i + AB] - d * y[i + BB] + weight * a * b;
    x[i + BB] += y[i + BB] + weight * b * b;
    x[i + AA0] += y[i + AA0] - d * (y[i + AB0] + y[i + BA0] - d * y[i + BB0]) + weight * a * a0;
    x[i + AB0] += y[i + AB0] - d * y[i + BB0] + weight * a * b0;
    x[i + BA0] += y[i + BA0] - d * y[i + BB0] + weight * b * a0;
    x[i + BB0] += y[i + BB0] + weight * b * b0;
  }
  x[COUNT] += y[COUNT];
}

export interface Point {
  readonly value: number;
  readonly stderr: number;
}

/** The points about the mean of all blocks. */
export class Curves {
  readonly blocks: number;
  readonly mean: number;
  private readonly shift: number;

  constructor(private readonly moments: Float64Array) {
    this.blocks = moments[COUNT];
    this.shift = moments[FIRST + B] / 2;
    this.mean = moments[CENTRE] + this.shift;
  }

  at(point: number): Point {
    const i = FIRST + WIDTH * point;
    return { value: this.value(i), stderr: this.stderr(this.squares(i)) };
  }

  /** Over the variance. Its error is by the delta method. */
  normalised(point: number): Point {
    const [{ moments: m, shift: d }, i] = [this, FIRST + WIDTH * point];
    const variance = this.value(FIRST);
    const value = this.value(i) / variance;
    const products = m[i + AA0] - d * (m[i + AB0] + m[i + BA0] - d * m[i + BB0]);
    const squares = this.squares(i) - value * (2 * products - value * this.squares(FIRST));
    return { value, stderr: point && this.stderr(squares) / variance };
  }

  private value(i: number): number {
    const { moments: m, shift: d } = this;
    return m[i + A] - d * (m[i + B] - d * m[i + G]);
  }

  private squares(i: number): number {
    const { moments: m, shift: d } = this;
    return m[i + AA] - d * (2 * m[i + AB] - d * m[i + BB]);
  }

  private stderr(squares: number): number {
    return Math.sqrt(Math.max(squares, 0) / (this.blocks - 1) / this.blocks);
  }
}
