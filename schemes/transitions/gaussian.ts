/** The transition of dX = (A X + c(t)) dt + B dW: X' = e^(A h) X + ∫ e^(A (h − s)) (c ds + B dW). */
import { add, mul, sub } from '../../generator/algebra/arithmetic.js';
import { leavesOf, partial } from '../../generator/algebra/derivative.js';
import { hasRole, TIME, ZERO, type Expr, type Index } from '../../generator/algebra/expr.js';
import { substitute } from '../../generator/algebra/indexing.js';
import { combination, dot } from '../../generator/algebra/matrix.js';
import type { Builder } from '../../generator/kernel/builder.js';
import { phiFunctions } from '../../generator/kernel/routines/exponential.js';
import { type Wiener } from '../../generator/model/model.js';
import { replacing } from '../../generator/model/sde.js';
import { entryOf } from '../../generator/model/slot.js';
import { atMidstep } from '../../generator/model/switches.js';
import { Vector } from '../../generator/model/vector.js';
import type { StepContext } from '../../generator/scheme/scheme.js';
import { filtered } from '../noise/filtered.js';
import { response } from '../noise/response.js';
import type { Block, Solvable } from './solvable.js';

type Context = StepContext<unknown>;

export function gaussianStep(context: Context, { blocks, rates, systems }: Solvable): Vector {
  const { sde, noise } = context;
  const responses = new Vector(
    systems.flatMap((system) =>
      response(noise, system).map((u, i) => [system.states[i], u] as const),
    ),
  );
  const wieners = [...rates.keys()];
  const filter = replacing(
    wieners,
    Vector.over(wieners, (wiener) => throughFilter(context, wiener, rates.get(wiener)!)),
  );
  const random = Vector.over(
    blocks.flatMap(({ states }) => states),
    (state) =>
      responses.get(state) === ZERO ? filter(sde.noiseTerm.get(state)) : responses.get(state),
  );
  return random.plus(...blocks.map((block) => meanStep(context, block)));
}

/** A weight that differs along an array reaches the prologue only as an array. */
const kept = (k: Builder, weight: Expr, index?: Index): Expr =>
  hasRole(weight, 'index') ? k.store('weight', weight, index) : k.let('weight', weight);

function throughFilter({ noise, k }: Context, wiener: Wiener, rate: Expr): Expr {
  if (rate === ZERO) return entryOf(wiener);
  const { end } = filtered(noise, wiener, rate);
  const normals = [...leavesOf(end)].filter((leaf) => hasRole(leaf, 'noise'));
  return dot(
    normals.map((normal) => kept(k, partial(end, normal), wiener.index)),
    normals,
  );
}

/** The forcing is replaced by its parabola through both ends and the middle, which a stiff state then follows exactly. */
function meanStep({ t, h, k }: Context, { states, A, c }: Block): Vector {
  const [start, middle, end] = [0, 0.5, 1].map((share) =>
    c.map((force) => substitute(atMidstep(force), TIME, add(t, mul(share, h)))),
  );
  const [early, late] = [
    middle.map((force, i) => sub(force, start[i])),
    end.map((force, i) => sub(force, middle[i])),
  ];
  // What e^(A h), φ_1(A h), φ_2(A h) and φ_3(A h) act on.
  const operands = [
    states.map((state) => entryOf(state)),
    start.map((force) => mul(h, force)),
    early.map((rise, i) => mul(h, sub(mul(3, rise), late[i]))),
    early.map((rise, i) => mul(4, h, sub(late[i], rise))),
  ];
  const order = operands.findLastIndex((operand) => operand.some((entry) => entry !== ZERO));
  const phi = phiFunctions(k, combination([h, A]), order);
  return new Vector(
    states.map((state, i) => {
      const rows = phi.map((weights) => weights[i].map((weight) => kept(k, weight, state.index)));
      return [state, add(...rows.map((row, p) => dot(row, operands[p])))];
    }),
  );
}
