/** Splittings of dq = p/m dt, dp = (f − γ p) dt + g dW into a Hamiltonian step and an exact thermostat. */
import { add, div, mul, pow } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import { formula } from '../../generator/algebra/formula.js';
import { gibbsState } from '../../generator/model/equilibrium.js';
import { inner } from '../../generator/model/fields.js';
import type { ModelSpec } from '../../generator/model/read/spec.js';
import { clipper } from '../../generator/model/sde.js';
import { underdampedSplit } from '../../generator/model/second-order.js';
import { Vector } from '../../generator/model/vector.js';
import { choiceOption, numberOption } from '../../generator/scheme/options.js';
import {
  Refusal,
  required,
  type OrderTable,
  type StepContext,
} from '../../generator/scheme/scheme.js';
import { requireSolvable } from '../implicit.js';
import {
  kicks,
  lieTrotter,
  ornsteinUhlenbeck,
  shear,
  strang,
  STRONG_FRICTION,
  type Flow,
} from '../splitting/flows.js';
import { classicalRungeKutta, explicitMidpoint, implicitMidpoint, linearTaylor } from './ode.js';
import { defineSampler, type Sampler } from './sampler.js';

const PAPER = 'Abdulle, Vilmart and Zygalakis (2015)';

const probeWith = (potential: string): ModelSpec => ({
  state: { q: 0.5, p: -0.3 },
  noise: ['W'],
  structure: { potential, langevin: { momenta: { q: 'p' }, friction: 0.7, mass: 1.3, beta: 1.6 } },
});

const SPLITTING = {
  calculus: 'ito',
  orders: (): OrderTable => ({ general: { strong: 1, weak: 1 } }),
  probe: probeWith('q^4/4 + sin(q)'),
  whenStiff: STRONG_FRICTION,
} as const;

/** The pieces of the equation. A, B and O are the flows of the flight, the force and the thermostat. */
interface Pieces {
  readonly context: StepContext<unknown>;
  readonly flight: Vector;
  readonly force: Vector;
  /** The Hamiltonian field: flight and force together. */
  readonly field: Vector;
  readonly A: Flow;
  readonly B: Flow;
  readonly O: Flow;
}

/** The step that `compose` makes of the pieces. */
function split(context: StepContext<unknown>, compose: (pieces: Pieces) => Flow): Vector {
  const { sde, x, t, h } = context;
  const { flight, force, friction } = required('Langevin dynamics', underdampedSplit(sde));
  return compose({
    context,
    flight,
    force,
    field: flight.plus(force),
    A: shear(context, 'flight', flight),
    B: shear(context, 'kick', force),
    O: ornsteinUhlenbeck(context, friction, kicks(context, 'whole')),
  })(x, t, h);
}

/** The deterministic steps Φ, each with its order. */
const STEPS = {
  verlet: { order: 2, flow: ({ A, B }) => strang(B, A) },
  'symplectic-euler': { order: 1, flow: ({ A, B }) => lieTrotter(B, A) },
  'explicit-euler': { order: 1, flow: ({ context, field }) => shear(context, 'flow', field) },
  // The paper's name for it.
  heun: { order: 2, flow: ({ context, field }) => explicitMidpoint(context, field) },
  rk4: { order: 4, flow: ({ context, field }) => classicalRungeKutta(context, field) },
  'implicit-midpoint': {
    order: 2,
    flow({ context, field }) {
      requireSolvable(context.sde.model);
      return implicitMidpoint(context, field);
    },
  },
} satisfies Record<string, { order: number; flow(pieces: Pieces): Flow }>;
type Step = keyof typeof STEPS;

const freeChoice = (id: string, title: string, where: string, reversed: boolean): Sampler =>
  defineSampler({
    ...SPLITTING,
    id,
    title,
    source: `${PAPER}, ${where}`,
    options: { step: choiceOption('The deterministic step', Object.keys(STEPS) as Step[]) },
    invariantOrder: ({ step }) => STEPS[step].order,
    step: (context) =>
      split(context, (pieces) => {
        const phi = STEPS[context.options.step].flow(pieces);
        return reversed ? lieTrotter(phi, pieces.O) : lieTrotter(pieces.O, phi);
      }),
  });

const fixedChoice = (id: string, name: string, where: string, step: Step): Sampler =>
  defineSampler({
    ...SPLITTING,
    id,
    title: `Lie–Trotter with ${name}`,
    source: `${PAPER}, ${where}`,
    invariantOrder: () => STEPS[step].order,
    step: (context) => split(context, (pieces) => lieTrotter(pieces.O, STEPS[step].flow(pieces))),
  });

const taylor = defineSampler({
  ...SPLITTING,
  id: 'lt-taylor-k',
  title: 'Lie–Trotter with a Taylor polynomial, for linear forces',
  source: `${PAPER}, section 4.1`,
  options: { k: numberOption('The degree', 4, { min: 1, max: 9, whole: true }) },
  probe: probeWith('0.9 q^2 - q/3'),
  invariantOrder: ({ k }) => (k % 2 === 0 ? k + 1 : k),
  step: (context) =>
    split(context, ({ O, field }) => {
      for (const property of ['linear', 'autonomous'] as const) {
        const { holds, reason } = context.structure.is(property);
        if (!holds)
          throw new Refusal(`it needs a linear force that is constant in time, but ${reason}`);
      }
      return lieTrotter(O, linearTaylor(context, field, context.options.k));
    }),
});

/**
 * β H_r, where a symplectic step of order r conserves H + h^r H_r + ... It is written in the score
 * −β ∇V: H_1 = −∇V·q′/2, and H_2 = V″(q′, q′)/12 − ∇V·M⁻¹∇V/24.
 */
const ENERGY_ERRORS = {
  'symplectic-euler': ({ flight }, score) => div(inner(flight, score), 2),
  verlet: ({ context: { sde }, flight, force }, score) =>
    add(
      div(inner(flight, sde.along(flight, score)), -12),
      div(inner(sde.along(force, flight), score), -24),
    ),
} satisfies Partial<Record<Step, (pieces: Pieces, score: Vector) => Expr>>;
type Symplectic = keyof typeof ENERGY_ERRORS;

/** Φ over the time (1 − β h^r H_r) h, which cancels the leading bias. */
function timeTransformed(pieces: Pieces, step: Symplectic, bounded: boolean): Flow {
  const { sde, k } = pieces.context;
  const { score, temperature } = required('a Gibbs density', gibbsState(sde.model));
  const error = ENERGY_ERRORS[step](pieces, score.map(clipper(sde.model)));
  const { order, flow } = STEPS[step];
  return (x, t, h) => {
    const [slot] = sde.model.states;
    const here = k.let(
      'energy_error',
      sde
        .at(x)(new Vector([[slot, error]]))
        .get(slot),
    );
    const damping = bounded ? add(1, mul(h, pow(mul(temperature, here), 2))) : 1;
    const span = k.let(
      'span',
      formula('h (1 - h^order here/damping)', { h, order, here, damping }),
    );
    return flow(pieces)(x, t, span);
  };
}

const transformedStep = (
  context: StepContext<unknown>,
  step: Symplectic,
  bounded = false,
): Vector =>
  split(context, (pieces) => lieTrotter(pieces.O, timeTransformed(pieces, step, bounded)));

const transformed = (id: string, title: string, where: string, bounded: boolean): Sampler =>
  defineSampler({
    ...SPLITTING,
    id,
    title,
    source: `${PAPER}, ${where}`,
    options: { step: choiceOption('The symplectic step', ['symplectic-euler', 'verlet']) },
    invariantOrder: ({ step }) => STEPS[step].order + 1,
    step: (context) => transformedStep(context, context.options.step, bounded),
  });

const transformedEuler = defineSampler({
  ...SPLITTING,
  id: 'lt-time-transformed-symplectic-euler',
  title: 'Lie–Trotter with time-transformed symplectic Euler',
  source: `${PAPER}, equation 4.4`,
  invariantOrder: () => 2,
  step: (context) => transformedStep(context, 'symplectic-euler'),
});

const baoab = defineSampler({
  ...SPLITTING,
  id: 'baoab',
  title: 'BAOAB splitting',
  source: 'Leimkuhler and Matthews (2013)',
  orders: () => ({ general: { strong: 1, weak: 2 }, none: { strong: 2, weak: 2 } }),
  invariantOrder: () => 2,
  step: (context) => split(context, ({ A, B, O }) => strang(B, strang(A, O))),
});

export const UNDERDAMPED: readonly Sampler[] = [
  baoab,
  freeChoice('lie-trotter', 'Lie–Trotter, thermostat first', 'equation 1.4', false),
  freeChoice('lie-trotter-reversed', 'Lie–Trotter, thermostat last', 'remark 3.1', true),
  fixedChoice('lt-explicit-euler', 'explicit Euler', 'equation 4.1', 'explicit-euler'),
  fixedChoice('lt-heun', 'the explicit midpoint rule', 'equation 4.2', 'heun'),
  fixedChoice('lt-symplectic-euler', 'symplectic Euler', 'equation 4.3', 'symplectic-euler'),
  fixedChoice(
    'lt-symmetric-rk',
    'the implicit midpoint rule',
    'corollary 3.3',
    'implicit-midpoint',
  ),
  taylor,
  transformed('lt-time-transformed', 'Lie–Trotter, time-transformed', 'equation 3.13', false),
  transformed(
    'lt-time-transformed-bounded',
    'Lie–Trotter, with a bounded time transformation',
    'remark 3.4',
    true,
  ),
  transformedEuler,
];
