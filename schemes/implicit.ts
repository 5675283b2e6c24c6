import { add, type Operand } from '../generator/algebra/arithmetic.js';
import type { Expr, Index } from '../generator/algebra/expr.js';
import { substitute } from '../generator/algebra/indexing.js';
import { splitPosition } from '../generator/algebra/positions.js';
import type { Band } from '../generator/kernel/routines/banded.js';
import { newton } from '../generator/kernel/routines/newton.js';
import { jacobian } from '../generator/model/jacobian.js';
import type { Model, Slot } from '../generator/model/model.js';
import { Vector } from '../generator/model/vector.js';
import { Refusal, type StepContext } from '../generator/scheme/scheme.js';

/** Without arrays the Jacobian is dense. */
const MOST_SCALARS = 100;
/** Unknowns times the reach of the widest band. The factors take up to 12 doubles a path for each. */
const LARGEST_BAND = 2 ** 20;

/** Solves Y_i = equations(Y)_i for one or more stages, from the given first guesses. */
export function solveStages(
  { sde, k }: StepContext<unknown>,
  guesses: readonly Vector[],
  equations: (Y: Vector[]) => Vector[],
): Vector[] {
  const { states } = sde.model;
  const index = commonIndex(sde.model);
  const flatten = (vectors: readonly Vector[]): Expr[] =>
    vectors.flatMap((vector) => states.map((state) => vector.get(state, index)));
  const gather = (values: readonly Expr[]): Vector[] =>
    guesses.map(
      (_, stage) =>
        new Vector(
          states.map((state, i) => {
            const value = values[stage * states.length + i];
            return [state, index ? substitute(value, index, state.index!) : value];
          }),
        ),
    );
  const residual = (y: readonly Expr[]): Expr[] => {
    const Y = gather(y);
    return flatten(equations(Y).map((right, i) => Y[i].minus(right)));
  };
  k.note("Newton's method");
  return gather(newton(k, flatten(guesses), residual, index && { index, bands }));
}

/** The Y with Y = known + weight a(t + h, Y). */
export function solveDrift(context: StepContext<unknown>, known: Vector, weight: Operand): Vector {
  const { sde, x, t, h, k } = context;
  const explicit = k.stage('known', 'The explicit part', known);
  const drift = (Y: Vector): Vector => sde.at(Y, add(t, h))(sde.drift);
  // The old state is in the drift's range, and is near the root however stiff the drift is.
  return solveStages(context, [x], ([Y]) => [explicit.plus(drift(Y).times(weight))])[0];
}

/** Refuses a model in whose drift no scheme can be implicit, before a large step is derived in vain. */
export function requireSolvable(model: Model): void {
  const index = commonIndex(model);
  if (!index) return;
  bands(
    model.states.map((state) => model.drift.get(state, index)),
    model.states.map(({ variable }) => ({ variable, index })),
  );
}

export function canSolve(model: Model): boolean {
  try {
    requireSolvable(model);
    return true;
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

/** An index that serves all the states, or none if they are scalars. */
function commonIndex({ states }: Model): Index | undefined {
  const array = states.find(({ index }) => index);
  if (!array && states.length > MOST_SCALARS)
    throw new Refusal(`it is implicit, and solves for at most ${MOST_SCALARS} scalar states`);
  const odd = states.find(({ index }) => index?.length !== array?.index!.length);
  if (odd) {
    throw new Refusal(
      `it is implicit, and solves for scalars or for arrays of one size, but ${odd.variable.name} and ${array!.variable.name} differ in size`,
    );
  }
  return array?.index;
}

function bands(F: readonly Expr[], y: readonly Slot[]): Band[] {
  const found = jacobian(new Vector(y.map((slot, i) => [slot, F[i]])), y).map((entry): Band => {
    const [origin, offset] = splitPosition(entry.position!);
    if (entry.dense || origin !== entry.row.index) {
      const cause = entry.dense
        ? 'a sum over an array'
        : origin
          ? 'neighbours in an array with several indices'
          : `entry ${offset} of an array`;
      throw new Refusal(
        `it is implicit, and needs a banded Jacobian, but the equations depend on ${cause}`,
      );
    }
    return {
      row: y.indexOf(entry.row),
      column: y.indexOf(entry.column),
      offset,
      value: entry.value,
    };
  });
  const reach = Math.max(...found.map(({ offset }) => Math.abs(offset)));
  if (y[0].index!.length * y.length ** 2 * reach > LARGEST_BAND)
    throw new Refusal(
      `it is implicit, and a band that reaches ${reach} sites is too large to factor`,
    );
  return found;
}
