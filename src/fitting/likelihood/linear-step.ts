/** The exact step of dx = (A x + c) dt + noise of covariance V dt. Matrices are flat, row by row. */

/** The series is summed over a step that is this short beside the norm of A, and that step is then doubled. */
const SMALL = 1 / 8;
const TERMS = 12;

export class LinearStep {
  /** Over the step, x becomes F x + shift and gains the covariance Q. */
  private readonly F: Float64Array;
  private readonly shift: Float64Array;
  private readonly Q: Float64Array;
  private readonly term: Float64Array;
  private readonly product: Float64Array;

  constructor(private readonly d: number) {
    [this.F, this.Q, this.term, this.product] = [0, 1, 2, 3].map(() => new Float64Array(d * d));
    this.shift = new Float64Array(d);
  }

  /** `coefficients` begin with A, V and c, in that order. */
  set(coefficients: readonly number[], h: number): void {
    const { d, F, Q, shift, term, product } = this;
    const size = d * d;
    let norm = 0;
    for (let i = 0; i < size; i++) norm += Math.abs(coefficients[i]);
    const doublings =
      norm * h < Infinity ? Math.max(0, Math.ceil(Math.log2((norm * h) / SMALL))) : 0;
    const short = h / 2 ** doublings;
    for (let i = 0; i < size; i++) term[i] = coefficients[i];
    F.fill(0);
    Q.fill(0);
    shift.fill(0);
    // Horner's rule for F' = A F, shift' = A shift + c and Q' = A Q + Q Aᵀ + V.
    for (let n = TERMS; n >= 0; n--) {
      const factor = short / (n + 1);
      this.multiply(term, F, d);
      for (let i = 0; i < size; i++) F[i] = factor * product[i] + (i % (d + 1) === 0 ? 1 : 0);
      this.multiply(term, shift, 1);
      for (let i = 0; i < d; i++) shift[i] = factor * (product[i] + coefficients[2 * size + i]);
      this.multiply(term, Q, d);
      for (let i = 0, at = 0; i < d; i++)
        for (let j = 0; j < d; j++, at++)
          Q[at] = factor * (product[at] + product[j * d + i] + coefficients[size + at]);
    }
    for (let n = 0; n < doublings; n++) {
      this.apply(shift, Q);
      this.multiply(F, F, d);
      F.set(product);
    }
  }

  /** Takes a normal law through the step. */
  apply(mean: Float64Array, covariance: Float64Array): void {
    const { d, F, Q, shift, product } = this;
    this.multiply(F, mean, 1);
    for (let i = 0; i < d; i++) mean[i] = product[i] + shift[i];
    this.multiply(F, covariance, d);
    for (let i = 0; i < d; i++)
      for (let j = 0; j <= i; j++) {
        let sum = Q[i * d + j];
        for (let k = 0; k < d; k++) sum += product[i * d + k] * F[j * d + k];
        covariance[i * d + j] = covariance[j * d + i] = sum;
      }
  }

  private multiply(square: Float64Array, other: Float64Array, columns: number): void {
    const { d, product } = this;
    for (let i = 0; i < d; i++)
      for (let j = 0; j < columns; j++) {
        let sum = 0;
        for (let k = 0; k < d; k++) sum += square[i * d + k] * other[k * columns + j];
        product[i * columns + j] = sum;
      }
  }
}
