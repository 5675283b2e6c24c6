/** Linear Gaussian states and geometric Brownian motions, drawn from their transition law. */
import { add, mul, pow, sub } from '../../generator/algebra/arithmetic.js';
import { isConstant, ZERO } from '../../generator/algebra/expr.js';
import { memoize } from '../../generator/collections.js';
import type { Model, State } from '../../generator/model/model.js';
import type { Structure } from '../../generator/model/structure.js';
import { Vector } from '../../generator/model/vector.js';
import {
  defineScheme,
  Refusal,
  type FitContext,
  type StepContext,
} from '../../generator/scheme/scheme.js';
import { atOne } from './degree.js';
import { gaussianStep } from './gaussian.js';
import { followedPart, grown, standardMotion, stepBeside, type Motion } from './others.js';
import { MOST_COUPLED, solvable, solvedStates } from './solvable.js';

/** How much of the state is drawn exactly. A forcing in t is not, and a state that only jumps does not count. */
export function exactShare(model: Model): 'all' | 'some' | 'none' {
  const solved = solvedStates(model);
  const forced = solvable(model).blocks.some(({ c }) => !c.every(isConstant));
  if (solved.size === model.states.length) return forced ? 'some' : 'all';
  const moves = (state: State): boolean =>
    model.drift.get(state) !== ZERO || model.noiseTerm.get(state) !== ZERO;
  return [...solved].some(moves) ? 'some' : 'none';
}

function fit({ sde }: FitContext<unknown>): void {
  if (exactShare(sde.model) === 'none')
    throw new Refusal(
      `it needs a geometric Brownian motion, or states without a domain that obey dX = (A X + c) dt + B dW for constant A and B: up to ${MOST_COUPLED} coupled scalars, or an array whose entries relax one by one`,
    );
}

/** S' = S exp((μ − ½ Σ σ²) h + Σ σ dW). */
function geometricStep({ structure: { sde }, h }: StepContext<unknown>, states: State[]): Vector {
  return Vector.over(states, (S) => {
    const [mu, noise] = [sde.drift, sde.noiseTerm].map((f) => atOne(f.get(S), S));
    const variance = sde.sum(
      (j) => new Vector([[S, pow(atOne(sde.column(j).get(S), S), 2)]]),
      sde.acting(S.variable),
    );
    const growth = sde.calculus === 'ito' ? sub(mu, mul(0.5, variance.get(S))) : mu;
    return grown(S, add(mul(growth, h), noise));
  });
}

/** The slope of a root is unbounded, and that of a jump is missed. */
const isSmooth = (structure: Structure): boolean =>
  !structure.diffusionHasCusp && !structure.diffusionJumps;

/** ½ Σ L_j b_k (dW_j dW_k − δ_jk h), where that is all of Milstein's term. */
function milsteinTerm({ sde, structure, h }: StepContext<unknown>, states: State[]): Vector {
  if (!isSmooth(structure) || !structure.is('commutative').holds) return Vector.ZERO;
  const own = (f: Vector): Vector => Vector.over(states, (state) => f.get(state));
  const mean = sde.sum((j) => sde.L(j, own(sde.column(j)))).times(h);
  return sde.along(sde.noiseTerm, own(sde.noiseTerm)).minus(mean).times(0.5);
}

export const exactTransition = defineScheme({
  id: 'exact-transition',
  title: 'Exact transitions of linear and geometric states',
  source: "The transition law, with Heun's or Milstein's step for other states",
  calculus: 'ito',
  orders: () => ({
    general: { strong: 0.5, weak: 1 },
    commutative: { strong: 1, weak: 1 },
    additive: { strong: 1, weak: 2 },
    none: { strong: 2, weak: 2 },
  }),
  strongLimit: (structure) => (isSmooth(structure) ? Infinity : 0.5),
  madeFor: 'decay',
  explicitPart: memoize((model: Model) => followedPart(model, solvedStates(model))),
  probe: {
    state: { X: 0.4, Y: 0.5 },
    noise: ['A', 'B'],
    equations: ['dX = (cos(t) - 1.3 X) dt + 0.7 dA', 'dY = sin(X + Y + t) dt + Y dA + cos(X) dB'],
  },
  fit,
  step(context) {
    fit(context);
    context.noise.increments();
    const { model } = context.sde;
    const [parts, solved] = [solvable(model), solvedStates(model)];
    const end = gaussianStep(context, parts).plus(geometricStep(context, parts.geometric));
    const others = model.states.filter((state) => !solved.has(state));
    const milstein = milsteinTerm(context, others);
    const motions = others.map((state): [State, Motion] => {
      const { drift, noise } = standardMotion(context, state);
      return [state, { drift, noise: add(noise, milstein.get(state)) }];
    });
    return stepBeside(context, end, new Map(motions));
  },
});
