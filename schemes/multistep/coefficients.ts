import { Rational } from '../../generator/algebra/rational.js';

/** Σ α_j X_{n−j} = h Σ β_j a_{n−j} for j from 0 to the number of steps, with α_0 = 1. */
export interface Recurrence {
  readonly alpha: readonly Rational[];
  readonly beta: readonly Rational[];
}

export interface Formula extends Recurrence {
  readonly title: string;
  /** Without noise. */
  readonly order: number;
}

/** From whole numbers over the common denominator α_0. */
function formula(title: string, order: number, alpha: number[], beta: number[]): Formula {
  const scaled = (row: number[]): Rational[] => row.map((n) => Rational.of(n, alpha[0]));
  return { title, order, alpha: scaled(alpha), beta: scaled(beta) };
}

/** Named by their steps, not by their order. */
export const FORMULAS = {
  ab2: formula('Two-step Adams–Bashforth', 2, [2, -2, 0], [0, 3, -1]),
  ab3: formula('Three-step Adams–Bashforth', 3, [12, -12, 0, 0], [0, 23, -16, 5]),
  trapezoidal: formula('Trapezoidal rule', 2, [2, -2], [1, 1]),
  am2: formula('Two-step Adams–Moulton', 3, [12, -12, 0], [5, 8, -1]),
  am3: formula('Three-step Adams–Moulton', 4, [24, -24, 0, 0], [9, 19, -5, 1]),
  bdf2: formula('Two-step backward differentiation', 2, [3, -4, 1], [2, 0, 0]),
  bdf3: formula('Three-step backward differentiation', 3, [11, -18, 9, -2], [6, 0, 0, 0]),
};

/** The weights of the noise j steps back, from γ_0 = η_0 = 0. */
export function noiseWeights({ alpha, beta }: Recurrence): { gamma: Rational[]; eta: Rational[] } {
  const [gamma, eta] = [[Rational.ZERO], [Rational.ZERO]];
  for (let j = 0; j < alpha.length - 1; j++) {
    gamma.push(gamma[j].plus(alpha[j]));
    eta.push(eta[j].plus(gamma[j]).minus(beta[j]));
  }
  return { gamma, eta };
}
