import { hasRole, integerValue, nodesOf, ZERO, type Expr } from '../generator/algebra/expr.js';
import { toText } from '../generator/algebra/notations.js';
import { tidied } from '../generator/model/linear.js';
import type { Model } from '../generator/model/model.js';
import { replacing } from '../generator/model/sde.js';
import { Vector } from '../generator/model/vector.js';
import { Refusal } from '../generator/scheme/scheme.js';

function mayBeRoot({ op, args }: Expr): boolean {
  if (op !== 'pow') return op === 'cbrt';
  const exponent = args[1];
  return (
    exponent.op !== 'constant' ||
    (integerValue(exponent) === undefined && exponent.value.toNumber() < 1)
  );
}

/**
 * For schemes that put the diffusion's slope in an exponent. Near the zero of a root, as in √v dW, that
 * slope has no bound, and they would give finite numbers that are far off. Zeros are looked for at the
 * origin and at the ends of the domain.
 */
export function requireBoundedSlopes({ states, noiseTerm }: Model): void {
  const corners = [undefined, 'lower', 'upper'] as const;
  const moves = corners.map((end) =>
    replacing(
      states,
      Vector.over(states, (state) => (end && state[end]) ?? ZERO),
    ),
  );
  const root = nodesOf(noiseTerm.values)
    .filter((expr) => mayBeRoot(expr) && hasRole(expr.args[0], 'state'))
    .find(({ args }) => moves.some((move) => tidied(move(args[0])) === ZERO));
  if (root)
    throw new Refusal(`it needs a diffusion of bounded slope, which ${toText(root)} may not have`);
}
