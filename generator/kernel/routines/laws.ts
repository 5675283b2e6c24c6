import {
  add,
  addAll,
  call,
  div,
  lt,
  mul,
  neg,
  pow,
  select,
  sub,
} from '../../algebra/arithmetic.js';
import type { Expr } from '../../algebra/expr.js';
import type { Distribution } from '../../model/model.js';
import type { Builder } from '../builder.js';
import { gamma, poisson } from './counts.js';

/** A standard exponential variable. */
export const waitingTime = (k: Builder): Expr => neg(call('log', k.uniform('u')));

export function drawFrom({ law, args, chances }: Distribution, k: Builder): Expr {
  const [a, b] = args;
  switch (law) {
    case 'fixed':
      return a;
    case 'normal':
      return add(a, mul(b, k.normal('z')));
    case 'lognormal':
      return call('exp', add(a, mul(b, k.normal('z'))));
    case 'exponential':
      return div(waitingTime(k), a);
    case 'uniform':
      return add(a, mul(sub(b, a), k.uniform('u')));
    case 'gamma':
      // Gamma(a + 1) U^(1/a) is Gamma(a), for a shape below 1 too.
      return mul(b, gamma(add(a, 1), k), pow(k.uniform('u'), div(1, a)));
    case 'poisson':
      return poisson(a, k);
    case 'discrete': {
      const u = k.uniform('u');
      return args.reduceRight((later, value, i) =>
        select(lt(u, addAll(chances!.slice(0, i + 1))), value, later),
      );
    }
  }
}
