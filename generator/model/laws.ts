/** The moments of the laws of initial values and of marks, and two conditions that requirements are made of. */
import { abs, add, addAll, call, div, eq, le, mul, pow, sub } from '../algebra/arithmetic.js';
import { ONE, ZERO, type Expr, type Index } from '../algebra/expr.js';
import { sumOver } from '../algebra/indexing.js';
import { memoize } from '../collections.js';
import type { Distribution } from './distribution.js';

/** A value that the law may well take. */
export const typicalValue = memoize((initial: Distribution): Expr =>
  initial.law === 'discrete' ? initial.args[0] : meanAndVariance(initial)[0],
);

export function meanAndVariance({ law, args, chances }: Distribution): [Expr, Expr] {
  const [a, b] = args;
  switch (law) {
    case 'fixed':
      return [a, ZERO];
    case 'normal':
      return [a, pow(b, 2)];
    case 'lognormal': {
      const mean = call('exp', add(a, div(pow(b, 2), 2)));
      return [mean, mul(pow(mean, 2), sub(call('exp', pow(b, 2)), 1))];
    }
    case 'exponential':
      return [div(1, a), pow(a, -2)];
    case 'uniform':
      return [div(add(a, b), 2), div(pow(sub(b, a), 2), 12)];
    case 'gamma':
      return [mul(a, b), mul(a, pow(b, 2))];
    case 'poisson':
      return [a, a];
    case 'discrete': {
      const expectation = (f: (x: Expr) => Expr): Expr =>
        addAll(args.map((x, i) => mul(chances![i], f(x))));
      const mean = expectation((x) => x);
      return [mean, expectation((x) => pow(sub(x, mean), 2))];
    }
  }
}

export const staysFinite = (value: Expr): Expr => le(abs(value), Number.MAX_VALUE);

export const everywhere = (index: Index | undefined, holds: Expr): Expr =>
  index ? eq(sumOver(index, sub(ONE, holds)), ZERO) : holds;
