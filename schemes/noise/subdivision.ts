/** Double integrals from a finer path within the step: Banerjee and Mondal (2026), equations 50 and 52. */
import { add, div, mul, sqrt, sub } from '../../generator/algebra/arithmetic.js';
import { STEP } from '../../generator/kernel/kernel.js';
import type { AreaSampler } from './sampler.js';
import { roundUp } from './truncation.js';

/** I_jk ≈ Σ (Q_j + weight·u_j) u_k over the parts u, where Q is the path so far. */
const subdivision =
  (weight: number, partsPerUnitTime: number): AreaSampler =>
  (k, { dW, pairs, terms }) => {
    const n = k.let('parts', terms ?? roundUp(div(partsPerUnitTime, STEP)));
    const Q = dW.map(() => k.variable('Q', 0));
    const P = pairs.map(() => k.variable('P', 0));
    k.for('q', 0, n, (q) => {
      // The Brownian bridge from Q to dW, one part at a time.
      const share = k.let('share', div(1, sub(n, q)));
      const spread = k.let('spread', sqrt(div(mul(STEP, sub(1, share)), n)));
      const u = k
        .normals('z', dW.length)
        .map((z, j) => k.let('u', add(mul(share, sub(dW[j], Q[j])), mul(spread, z))));
      pairs.forEach(([i, j], pair) =>
        k.set(P[pair], add(P[pair], mul(add(Q[i], mul(weight, u[i])), u[j]))),
      );
      Q.forEach((path, j) => k.set(path, add(path, u[j])));
    });
    return pairs.map(([i, j], pair) => sub(mul(2, P[pair]), mul(dW[i], dW[j])));
  };

/** The mean-square error of I_jk is h²/(2n). */
export const eulerIc0 = subdivision(0, 2);

/** The mean-square error of I_jk is h²/(4n). */
export const milsteinL0 = subdivision(0.5, 1);
