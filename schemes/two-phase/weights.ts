/** The weights of a two-phase step, which are functions of α = h/τ and β = h/T alone. */
import {
  add,
  div,
  le,
  mul,
  neg,
  pow,
  select,
  sqrt,
  sub,
} from '../../generator/algebra/arithmetic.js';
import { freeVariables, ZERO, type Expr, type Index } from '../../generator/algebra/expr.js';
import type { Builder } from '../../generator/kernel/builder.js';
import { phiFunctions } from '../../generator/kernel/routines/exponential.js';
import { entryOf } from '../../generator/model/slot.js';
import { chainFlow } from './chain.js';

/**
 * With exp[...] for divided differences: `e`, `e1`, `e2` are exp[−β], exp[−β, 0], exp[−β, 0, 0]; `p`, `p1`, `p2`
 * the same in α; and `d`, `d1`, `d2` the same in both. P is the Cholesky factor of the covariance of
 * (γ, Ω/(α h), Γ/α) for σ² h = 1, and `across` the length of (P32, P33). `late` is the weight in σ* of the new σ.
 */
export type Weights = Readonly<Record<Drift | Cholesky | 'across' | 'late', Expr>>;
type Drift = `${'e' | 'p' | 'd'}${'' | 1 | 2}`;
type Cholesky = `P${11 | 21 | 22 | 31 | 32 | 33}`;

function compute(k: Builder, alpha: Expr, beta: Expr): Weights {
  const phi = (z: Expr): Expr[] => phiFunctions(k, [[neg(z)]], 2).map(([[value]]) => value);
  const root = (name: string, value: Expr): Expr =>
    k.let(name, sqrt(select(le(value, 0), 0, value)));
  const { flow, covariance } = chainFlow(k, [beta, alpha, ZERO, ZERO], 3);
  const [[VV], [UV, UU], [xV, xU, xx]] = covariance;
  const [[e, e1, e2], [, twice1, twice2]] = [phi(beta), phi(mul(2, beta))];

  const P11 = root('P11', VV);
  const [P21, P31] = [k.let('P21', div(xV, P11)), k.let('P31', div(UV, P11))];
  const P22 = root('P22', sub(xx, pow(P21, 2)));
  const P32 = k.let('P32', select(le(P22, 0), 0, div(sub(xU, mul(P21, P31)), P22)));
  // As τ → 0, U follows V and these radicands are rounding error.
  const P33 = root('P33', sub(sub(UU, pow(P31, 2)), pow(P32, 2)));
  const across = k.let('across', sqrt(add(pow(P32, 2), pow(P33, 2))));
  return {
    ...{ e, e1, e2 },
    ...{ p: flow[1][1], p1: flow[2][1], p2: flow[3][1] },
    ...{ d: flow[1][0], d1: flow[2][0], d2: flow[3][0] },
    ...{ P11, P21, P22, P31, P32, P33, across },
    late: div(twice2, twice1),
  };
}

/** Computed once if the particles share their rates, and otherwise for each, into arrays. */
export function weights(k: Builder, alpha: Expr, beta: Expr, particle?: Index): Weights {
  if (!particle || ![alpha, beta].some((rate) => freeVariables(rate).has(particle)))
    return compute(k, alpha, beta);
  let entries!: [string, Expr][];
  k.each(particle, () => {
    entries = Object.entries(compute(k, alpha, beta)).map(([name, value]) => {
      const variable = k.array(name, particle.length);
      k.set(variable, value, particle);
      return [name, entryOf({ variable, index: particle })];
    });
  });
  return Object.fromEntries(entries) as Weights;
}
