import { add, call, div, horner, lt, mul, sqrt, sub } from '../../algebra/arithmetic.js';
import type { Expr } from '../../algebra/expr.js';
import type { Builder } from '../builder.js';

/**
 * With w = −log(4u(1 − u)), these interpolate Φ⁻¹(u)/(2u − 1) at Chebyshev points: of (w − 2.5)/2.5 up to w = 5, and of
 * (√w − 3.5)/1.3 beyond. From the constant term up.
 */
const CENTRE = [
  2.1233134670146714, 0.8720050611429437, -0.03692262188413045, -0.027681199399149748,
  0.012056758922500929, -0.0006899651667166621, -0.001179817073551934, 0.00041315063737897175,
  2.9545147342781072e-5, -5.8557265832276603e-5, 1.1230607576429988e-5, 4.148224380329107e-6,
  -1.7873231477834723e-6,
];
const TAIL = [
  4.717089138201312, 1.8520250232212239, 0.007831775233128729, -0.00641014088808052,
  0.004416750540075459, -0.003572101737428035, 0.002939119109752042, -0.0019858104414500607,
  0.0009109366232403695, -0.00011413924051642741, -0.0002745999808041687, 0.0002883141971930552,
  -8.049843357487892e-5, -5.029002883626769e-5, 2.8576197413106758e-5,
];

/** As its even and odd halves: two short chains in place of a long one. */
function polynomial(k: Builder, coefficients: readonly number[], x: Expr): Expr {
  const square = k.let('square', mul(x, x));
  const [even, odd] = [0, 1].map((parity) =>
    k.let(
      'half',
      horner(
        coefficients.filter((_, n) => n % 2 === parity),
        square,
      ),
    ),
  );
  return add(even, mul(x, odd));
}

/** Φ⁻¹(u) to 10⁻⁹, for u at least 2⁻³³ from either end. One draw in 300 takes the branch. */
export function normalQuantile(k: Builder, u: Expr): Expr {
  const w = k.let('w', mul(-1, call('log', mul(4, u, sub(1, u)))));
  const ratio = k.variable('ratio', polynomial(k, CENTRE, k.let('x', sub(mul(0.4, w), 1))));
  k.when(lt(5, w), () => k.set(ratio, horner(TAIL, k.let('y', div(sub(sqrt(w), 3.5), 1.3)))));
  return k.let('z', mul(sub(mul(2, u), 1), ratio));
}
