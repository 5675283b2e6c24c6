/** Wiener processes seen through the linear system du = A u dt + B dW, from u = 0, over one step. */
import { add, mul, sqrt } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import { apply, combination, dot, product, type Matrix } from '../../generator/algebra/matrix.js';
import { STEP } from '../../generator/kernel/kernel.js';
import { responseLaw } from '../../generator/kernel/routines/response.js';
import type { State, Wiener } from '../../generator/model/model.js';
import type { Noise } from '../../generator/scheme/noise.js';

/** A has a row and a column for each state, and B a column for each Wiener process. All are scalars. */
export interface LinearSystem {
  readonly states: readonly State[];
  readonly wieners: readonly Wiener[];
  readonly A: Matrix;
  readonly B: Matrix;
}

/**
 * u at the end of the step, in its exact joint law with the increments. A merge must carry the first step's u through
 * the second, and has no builder to compute e^(A h) with. So D = e^(A h) − I goes along, which is 0 on an empty step.
 */
export function response(noise: Noise, { states, wieners, A, B }: LinearSystem): Expr[] {
  noise.increments();
  const names = states.map(({ variable }) => variable.name);
  const { slots } = noise.source(`response ${names.join()}`, () => {
    const own = names.map((name) => noise.slot(`U_${name}`));
    const carried = names.map((row) => names.map((column) => noise.slot(`D_${row}_${column}`)));
    const u = own.map(({ variable }) => variable);
    const D = carried.map((row) => row.map(({ variable }) => variable));
    const dW = wieners.map(({ variable }) => variable);
    return {
      slots: [...own, ...carried.flat()],
      draw(k) {
        const law = responseLaw(k, A, B, STEP);
        const R = law.R.map((row) => row.map((entry) => k.let('root', mul(sqrt(STEP), entry))));
        const z = k.normals('z', u.length);
        u.forEach((target, i) => k.set(target, add(dot(law.M[i], dW), dot(R[i], z))));
        D.forEach((row, i) => row.forEach((target, j) => k.set(target, law.D[i][j])));
      },
      merge(first, second) {
        const [u1, u2] = [first, second].map(({ of }) => u.map((entry) => of(entry)));
        const [D1, D2] = [first, second].map(({ of }) => D.map((row) => row.map((d) => of(d))));
        return [
          ...apply(D2, u1).map((change, i) => add(u1[i], change, u2[i])),
          ...combination([1, D1], [1, D2], [1, product(D2, D1)]).flat(),
        ];
      },
    };
  });
  return slots.slice(0, states.length).map(({ variable }) => variable);
}
