/**
 * Andersen's (2008) draw of a square-root factor, section 3.2, from one normal Z. His formulas are written in
 * r = 1/b and δ = (v' − m)/ξ, so that nothing is divided by ξ or by ψ.
 */
import { add, le, lt, max, mul, neg, select, sub } from '../../generator/algebra/arithmetic.js';
import { NAN, type Expr } from '../../generator/algebra/expr.js';
import { formula } from '../../generator/algebra/formula.js';
import type { Builder } from '../../generator/kernel/builder.js';
import { phiFunctions } from '../../generator/kernel/routines/exponential.js';
import { scaledNormalTail } from '../../generator/kernel/routines/normal-tail.js';
import { clipped } from '../../generator/model/sde.js';
import type { Factor } from './factors.js';

const CRITICAL_PSI = 1.5;
/** A mean below this counts as 0, so that its inverse cannot overflow. */
const TINY = 1e-200;

export interface Draw {
  /** The factor at the start of the step, its mean at the end, and its value there. */
  readonly v: Expr;
  readonly m: Expr;
  readonly next: Expr;
  /** (next − m)/ξ. */
  readonly delta: Expr;
  /** log E exp(A δ), which is right only where `margin` is positive. There exp(A δ) has a finite variance too. */
  readonly cumulant: (A: Expr) => { value: Expr; margin: Expr };
}

export function drawFactor(
  k: Builder,
  { state, a, kappa }: Factor,
  xi: Expr,
  Z: Expr,
  h: Expr,
): Draw {
  k.note(`The quadratic-exponential step of ${state.variable.name}`);
  const [e, phi] = phiFunctions(k, [[neg(mul(kappa, h))]], 1).map(([[entry]]) => entry);
  const g = k.let('g', mul(h, phi));
  // A parameter or a jump may take the model out of the scheme's class.
  const inflow = k.let('inflow', select(lt(a, 0), NAN, mul(a, g)));
  const { variable } = state;
  const v = k.let(
    'v',
    state.lower ? clipped(state, variable) : select(lt(variable, 0), NAN, variable),
  );
  const m = k.let('m', add(mul(v, e), inflow));
  // The variance s² is ξ² w m.
  const inverse = k.let('inverse', select(le(m, TINY), 0, formula('1/m', { m })));
  const w = k.let('w', formula('g (1 - inflow inverse/2)', { g, inflow, inverse }));
  const psi = k.let('psi', formula('xi^2 w inverse', { xi, w, inverse }));
  const isWide = k.let('isWide', lt(CRITICAL_PSI, psi));

  // v' = m (1 + r Z)²/(1 + r²), with r = ξ q/m. Andersen's b makes 1/(1 + r²) = √(1 − ψ/2).
  const shrink = k.let(
    'shrink',
    formula('sqrt(1 - min(psi, most)/2)', { psi, most: CRITICAL_PSI }),
  );
  const q = k.let('q', formula('sqrt(w m/(2 shrink (1 + shrink)))', { w, m, shrink }));
  const r = k.let('r', select(isWide, 0, mul(xi, q, inverse)));
  const next = k.variable('next', formula('m shrink (1 + r Z)^2', { m, shrink, r, Z }));
  const delta = k.variable('delta', formula('q shrink (2 Z + r (Z^2 - 1))', { q, shrink, r, Z }));

  // v' is 0 with the probability p = (ψ − 1)/(ψ + 1), and otherwise exponential of the mean m/(1 − p).
  const odds = k.let('odds', formula('(psi + 1)/2', { psi }));
  k.when(isWide, () => {
    // p > 1/5 > Φ(−1), so all Z below −1 give 0.
    const z = k.let('z', max(Z, -1));
    const tail = scaledNormalTail(k, z);
    const drawn = formula('m odds max(z^2/2 - log(odds tail), 0)', { m, odds, z, tail });
    k.set(next, drawn);
    k.set(delta, formula('(next - m)/xi', { next, m, xi }));
  });

  function cumulant(A: Expr): { value: Expr; margin: Expr } {
    // A δ is α Z + β (Z² − 1), or else c v'/m − c.
    const alpha = k.let('alpha', mul(2, A, q, shrink));
    const beta = k.let('beta', mul(0.5, alpha, r));
    const c = k.let('c', select(isWide, formula('A m/xi', { A, m, xi }), 0));
    const room = k.let('room', formula('1 - 2 beta - c odds', { beta, c, odds }));
    const over = k.let('over', formula('1/max(room, 1/2)', { room }));
    const log = k.let('log', formula('log(isWide ? 1 + c over : over)', { isWide, c, over }));
    const quadratic = formula('(alpha^2 over + L)/2 - beta', { alpha, over, L: log, beta });
    return { value: select(isWide, sub(log, c), quadratic), margin: sub(room, 0.5) };
  }
  return { v, m, next, delta, cumulant };
}
