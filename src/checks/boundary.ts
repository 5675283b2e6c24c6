/** Where noise drives a state against its bound, the boundary rule decides which process is simulated, and how well. */
import { evaluator } from '../../generator/algebra/evaluate.js';
import { nodesOf, ZERO, type Expr } from '../../generator/algebra/expr.js';
import { replaceAll } from '../../generator/algebra/replace.js';
import { memoize } from '../../generator/collections.js';
import { type Model, type State } from '../../generator/model/model.js';
import { valuation } from '../../generator/model/parameters.js';
import { replacing } from '../../generator/model/sde.js';
import { labelOf } from '../../generator/model/slot.js';
import { Structure } from '../../generator/model/structure.js';
import { Vector } from '../../generator/model/vector.js';
import type { Orders } from '../../generator/scheme/scheme.js';
import type { Job } from '../job/job.js';

const vanishes = (model: Model, state: State, noise: Expr): boolean =>
  Structure.of(model).vanishes(new Vector([[state, noise]])).holds;

/** The noise of each state at each of its bounds, unless that is 0 whatever the parameters. */
const noisesAtBounds = memoize((model: Model): [State, Expr][] =>
  model.states.flatMap((state) =>
    [state.lower, state.upper].flatMap((bound): [State, Expr][] => {
      const there =
        bound && replacing([state], new Vector([[state, bound]]))(model.noiseTerm.get(state));
      return there && !vanishes(model, state, there) ? [[state, there]] : [];
    }),
  ),
);

/** A power of 0 vanishes if its exponent is positive, which only the values tell. */
function firstAgainstAWall({ model, outset }: Job): State | undefined {
  const evaluate = evaluator(valuation(outset.parameters));
  const isNil = ({ op, args }: Expr): boolean =>
    op === 'pow' && args[0] === ZERO && evaluate(args[1]) > 0;
  return noisesAtBounds(model).find(([state, noise]) => {
    const nils = nodesOf([noise]).filter(isNil);
    return (
      nils.length === 0 ||
      !vanishes(model, state, replaceAll(noise, new Map(nils.map((own) => [own, ZERO]))))
    );
  })?.[0];
}

/** What to say, should paths leave the domain. */
export function wallWarning(job: Job): string | undefined {
  const { method, remembers, recipe, orders } = job;
  const state = firstAgainstAWall(job);
  if (!state || method.boundary === 'fail') return undefined;
  const cause = `the noise of ${labelOf(state)} does not vanish at its bound`;
  if (method.boundary === 'truncate')
    return `${cause}, so at any dt paths go on beyond it and are only seen clipped. For a wall that reflects, give --boundary reflect; for one that absorbs, a stop`;
  if (method.boundary === 'project')
    return `${cause}, where projection has a bias of order √dt; --boundary reflect has one of order dt`;
  if (remembers)
    return `${cause}, and ${method.scheme.id} carries values from before a reflection, which gives a bias of order √dt; a one-step scheme has one of order dt`;
  return recipe.estimator.extrapolate && orders.weak! > 1
    ? `${cause}, where a reflection may have weak order 1, and the extrapolation assumes ${orders.weak}`
    : undefined;
}

/** Reflection and projection have these orders at best. Clipping has none in general. */
export function ordersAtBoundary({ method: { boundary }, orders: { strong, weak } }: Job): Orders {
  if (boundary === 'fail') return { strong, weak };
  if (boundary !== 'reflect' && boundary !== 'project') return { strong: null, weak: null };
  return {
    strong: strong && Math.min(strong, 0.5),
    weak: weak && Math.min(weak, boundary === 'reflect' ? 1 : 0.5),
  };
}
