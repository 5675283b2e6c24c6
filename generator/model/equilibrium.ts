/**
 * Models in thermal equilibrium: Brownian dynamics with no stationary current, and underdamped
 * Langevin dynamics at one temperature. Each gives the score ∇ log ρ of its density, or the reason
 * why it is no such model. Whether ρ can be normalised is not asked.
 */
import { addAll, div, mul, pow, sub } from '../algebra/arithmetic.js';
import { leavesOf, partial } from '../algebra/derivative.js';
import { hasRole, ONE, variable, ZERO, type Expr } from '../algebra/expr.js';
import { substitute } from '../algebra/indexing.js';
import { isCredible } from '../algebra/zero.js';
import { memoize } from '../collections.js';
import { isEventful } from './events.js';
import { Covariance, gradient, inner } from './fields.js';
import { type Implied, type Model } from './model.js';
import { Sde } from './sde.js';
import { underdampedSplit } from './second-order.js';
import { entryOf, labelOf, type Slot } from './slot.js';
import { Structure } from './structure.js';
import { Vector } from './vector.js';

/** A full tensor is inverted in symbols, and the formulas grow fast. */
const MOST_COUPLED = 6;

/** Of either kind. */
export function equilibrium(model: Model): Vector | string {
  const gibbs = gibbsState(model);
  return typeof gibbs === 'string' ? brownianScore(model) : gibbs.score;
}

/** ρ ∝ exp(−H/temperature). Where the states are velocities, the first mass counts as 1. */
export const gibbsState = memoize((model: Model): { score: Vector; temperature: Expr } | string => {
  const sde = Sde.of(model, model.calculus);
  const split = underdampedSplit(sde);
  if (typeof split === 'string') return split;
  const unsteady = disturbance(model);
  if (unsteady) return unsteady;
  const own = declaration(model);
  if (own) return own;
  const { pairs, force, friction } = split;
  const D = variances(sde);
  if (!D) return 'its momenta share a noise';
  const cold = pairs.find(({ p }) => D.get(p) === ZERO || friction.get(p) === ZERO);
  if (cold) return `${labelOf(cold.p)} has no temperature, which takes both friction and noise`;
  const spread = D.map((value, p) => div(value, mul(2, friction.get(p))));
  const temperatures = pairs.map(({ q, p, inverseMass }) =>
    mul(inverseMass, spread.get(p, q.index)),
  );
  const score = new Vector(
    pairs.flatMap(({ q, p }, n) => [
      [q, div(force.get(p, q.index), temperatures[n])],
      [p, div(entryOf(p), mul(-1, spread.get(p)))],
    ]),
  );
  const twisted = curlOf(score, sde);
  if (twisted) return `the force over the temperature is not a gradient, as ${twisted} shows`;
  const { index } = pairs[0].q;
  return { score, temperature: index ? substitute(temperatures[0], index, ZERO) : temperatures[0] };
});

/** For dx = F dt + S dW the score is D⁻¹ (2 F − div D), with D = S Sᵀ, if that is a gradient. */
export const brownianScore = memoize((model: Model): Vector | string => {
  const { states, noiseTerm } = model;
  const quiet = states.find((state) => noiseTerm.get(state) === ZERO);
  if (quiet) return `${labelOf(quiet)} has no noise`;
  const known = disturbance(model) ?? declaration(model)?.score;
  if (known) return known;
  const sde = Sde.of(model, 'ito');
  const diagonal = variances(sde);
  const arrays = [...states, ...sde.wieners].some(({ index }) => index);
  if (!diagonal && (arrays || states.length > MOST_COUPLED))
    return `a tensor that couples arrays or over ${MOST_COUPLED} states must be declared under structure.langevin`;
  const D = new Covariance(states, sde.wieners, noiseTerm);
  const pull = sde.drift.times(2).minus(D.divergence);
  const score = diagonal
    ? pull.map((value, x) => div(value, diagonal.get(x)))
    : solve(model, D, pull);
  if (!score) return 'its diffusion tensor is singular';
  const twisted = curlOf(score, sde);
  return twisted
    ? `the drift is not of the form −D ∇V + div D/β, as that of ${twisted} shows`
    : score;
});

function disturbance(model: Model): string | undefined {
  if (model.jumps.length > 0) return 'the model has jumps';
  if (isEventful(model)) return 'the model has events or delays';
  return Structure.of(model).is('autonomous').reason;
}

/** What a section says, if it wrote all the equations. */
const declaration = ({ declared, states }: Model): Implied['equilibrium'] =>
  [...declared.sections.values()].find(({ differentials }) =>
    states.every((state) => differentials.has(state)),
  )?.equilibrium;

/** The diagonal of D, if no Wiener process drives two entries of the state. */
export function variances({ noiseTerm, model }: Sde): Vector | undefined {
  const free = new Map(model.wieners.map((wiener) => [wiener.variable as Expr, wiener]));
  const rows: [Slot, Expr][] = [];
  for (const [state, term] of noiseTerm.entries) {
    const drivers = [...leavesOf(term)].filter((leaf) => hasRole(leaf, 'noise'));
    for (const driver of drivers) {
      const [increment = driver, position] = driver.args;
      if (!free.delete(increment) || position !== state.index) return undefined;
    }
    rows.push([state, addAll(drivers.map((dW) => pow(partial(term, dW), 2)))]);
  }
  return new Vector(rows);
}

/** D⁻¹ v by Gauss–Jordan elimination, which needs no pivoting for a positive definite D. */
function solve(model: Model, D: Covariance, v: Vector): Vector | undefined {
  const { states } = model;
  let rows = states.map((x) => {
    const row = D.times(new Vector([[x, ONE]]));
    return [...states.map((y) => row.get(y)), v.get(x)];
  });
  for (const [i, x] of states.entries()) {
    const pivot = rows[i];
    if (isCredible(Structure.of(model).vanishes(new Vector([[x, pivot[i]]])))) return undefined;
    rows = rows.map((row) =>
      row === pivot ? row : row.map((a, j) => sub(a, mul(div(row[i], pivot[i]), pivot[j]))),
    );
  }
  return new Vector(states.map((x, i) => [x, div(rows[i].at(-1)!, rows[i][i])]));
}

/** The first state in whose row the Jacobian J of f is not symmetric: (J − Jᵀ) v ≠ 0 for some v. */
function curlOf(f: Vector, sde: Sde): string | undefined {
  const { model } = sde;
  const v = Vector.over(model.states, ({ variable: { length }, index }) =>
    entryOf({ variable: variable('v', 'local', { length }), index }),
  );
  const curl = sde.along(v, f).minus(gradient(inner(f, v), model.states));
  const fault = curl.entries.find(
    (row) => !isCredible(Structure.of(model).vanishes(new Vector([row]))),
  );
  return fault && labelOf(fault[0]);
}
