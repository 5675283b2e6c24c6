import { eq, mul, sub } from '../../generator/algebra/arithmetic.js';
import { ONE, ZERO } from '../../generator/algebra/expr.js';
import { defineScheme } from '../../generator/scheme/scheme.js';
import { eulerTerms } from '../terms.js';

export const milstein = defineScheme({
  id: 'milstein',
  title: 'Milstein',
  source: 'Milstein (1974); Kloeden and Platen (1992), section 10.3',
  calculus: 'ito',
  orders: () => ({ commutative: { strong: 1, weak: 1 } }),
  step(context) {
    const { sde, x, h, k } = context;
    const { a, bdW } = eulerTerms(context);
    // With commuting noise only I_ij + I_ji = dW_i dW_j − δ_ij h is needed.
    const correction = sde.sum((j) =>
      sde.sum(
        (i) => {
          const Lb = k.define(
            `L${i.label}b${j.label}`,
            `L${i.label} b${j.label}`,
            sde.L(i, sde.column(j)),
          );
          const same =
            i.wiener !== j.wiener ? ZERO : i.position ? eq(i.position, j.position!) : ONE;
          return Lb.times(0.5, sub(mul(sde.dW(i), sde.dW(j)), mul(same, h)));
        },
        sde.acting(...sde.column(j).values),
        1,
      ),
    );
    return x.plus(a.times(h), bdW, correction);
  },
});
