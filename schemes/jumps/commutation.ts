/** How jumps act on the diffusion and on each other, which decides the order of a scheme that keeps its grid. */
import { variable, type Expr, type Variable } from '../../generator/algebra/expr.js';
import { substitution } from '../../generator/algebra/indexing.js';
import type { Structure } from '../../generator/model/structure.js';

/** g(x + c) − g(x) = c′ g: it does not matter when in the step a jump came. */
export function jumpsCommuteWithNoise(structure: Structure): boolean {
  const { sde } = structure;
  const g = sde.noiseTerm;
  return sde.model.jumps.every(
    ({ effect: c }) =>
      structure.vanishes(sde.at(sde.x.plus(c))(g).minus(g).minus(sde.along(g, c))).holds,
  );
}

/** c(x + c(x, z′), z) = c(x, z): one jump does not change the next. */
export function jumpsAreIndependent(structure: Structure): boolean {
  const { sde } = structure;
  return sde.model.jumps.every(({ effect, marks }) => {
    const earlier = effect.map(
      substitution(
        new Map<Variable, Expr>(marks.map((mark) => [mark.variable, variable('z', 'local')])),
      ),
    );
    return sde.model.jumps.every(
      ({ effect: c }) => structure.vanishes(sde.at(sde.x.plus(earlier))(c).minus(c)).holds,
    );
  });
}
