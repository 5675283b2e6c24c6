/** Poisson and gamma variables, at a cost that does not grow with their means. */
import {
  abs,
  add,
  call,
  div,
  le,
  lt,
  max,
  mul,
  neg,
  pow,
  select,
  sqrt,
  sub,
} from '../../algebra/arithmetic.js';
import { NAN, type Expr } from '../../algebra/expr.js';
import { logFactorial } from '../../algebra/special.js';
import type { Builder } from '../builder.js';

/** Each attempt succeeds at least three times in four. */
const ATTEMPTS = 200;
const LARGE_MEAN = 10;
const log = (x: Expr): Expr => call('log', x);

/** By inversion for a small mean, and by Hörmann's transformed rejection (1993) for a large one. */
export function poisson(mean: Expr, k: Builder): Expr {
  const n = k.variable('count', 0);
  k.when(lt(mean, LARGE_MEAN), () => {
    const chance = k.variable('chance', call('exp', neg(mean)));
    const left = k.variable('left', sub(k.uniform('u'), chance));
    const next = (): Expr => {
      k.set(n, add(n, 1));
      k.set(chance, div(mul(chance, mean), n));
      k.set(left, sub(left, chance));
      return mul(lt(0, left), lt(1e-17, chance));
    };
    k.repeat(ATTEMPTS, next, lt(0, left));
  });
  k.when(le(LARGE_MEAN, mean), () => {
    const b = k.let('b', add(0.931, mul(2.53, sqrt(mean))));
    const a = k.let('a', add(-0.059, mul(0.02483, b)));
    const height = k.let('height', add(1.1239, div(1.1328, sub(b, 3.4))));
    const rejected = k.repeat(ATTEMPTS, () => {
      const u = k.let('u', sub(k.uniform('u'), 0.5));
      const edge = k.let('edge', sub(0.5, abs(u)));
      k.set(n, call('floor', add(mul(add(div(mul(2, a), edge), b), u), mean, 0.43)));
      const hat = log(div(mul(k.uniform('v'), height), add(div(a, pow(edge, 2)), b)));
      return sub(
        1,
        mul(le(0, n), le(hat, sub(mul(n, log(mean)), add(mean, logFactorial(max(n, 0)))))),
      );
    });
    k.set(n, select(rejected, NAN, n));
  });
  return n;
}

/** For a shape of 1 or more (Marsaglia and Tsang, 2000). */
export function gamma(shape: Expr, k: Builder): Expr {
  const d = k.let('d', sub(shape, div(1, 3)));
  const v = k.variable('v', 0);
  const rejected = k.repeat(ATTEMPTS, () => {
    const z = k.normal('z');
    k.set(v, pow(add(1, div(z, mul(3, sqrt(d)))), 3));
    const bound = add(div(pow(z, 2), 2), mul(d, add(1, neg(v), log(max(v, 1e-300)))));
    return sub(1, mul(lt(0, v), lt(log(k.uniform('u')), bound)));
  });
  return k.let('gamma', select(rejected, NAN, mul(d, v)));
}
