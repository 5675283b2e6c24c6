import type { Expr } from '../generator/algebra/expr.js';
import { newton } from '../generator/kernel/routines/newton.js';
import { Vector } from '../generator/model/vector.js';
import { Refusal, type StepContext } from '../generator/scheme/scheme.js';

/** The Jacobian is dense, and written out entry by entry. */
const MOST_UNKNOWNS = 100;

/** Solves Y_i = equations(Y)_i for one or more stages, from the given first guesses. */
export function solveStages(
  { sde, k }: StepContext<unknown>,
  guesses: readonly Vector[],
  equations: (Y: Vector[]) => Vector[],
): Vector[] {
  const { states } = sde.model;
  const array = states.find(({ index }) => index);
  if (array)
    throw new Refusal(`it is implicit, and cannot solve for the array ${array.variable.name}`);
  if (states.length * guesses.length > MOST_UNKNOWNS)
    throw new Refusal(`it is implicit, and solves for at most ${MOST_UNKNOWNS} unknowns`);
  const flatten = (vectors: readonly Vector[]): Expr[] =>
    vectors.flatMap((vector) => states.map((state) => vector.get(state)));
  const gather = (values: readonly Expr[]): Vector[] =>
    guesses.map(
      (_, stage) =>
        new Vector(states.map((state, i) => [state, values[stage * states.length + i]])),
    );
  k.note("Newton's method");
  return gather(
    newton(k, flatten(guesses), (y) =>
      flatten(equations(gather(y)).map((right, i) => gather(y)[i].minus(right))),
    ),
  );
}
