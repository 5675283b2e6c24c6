/** A tracer's step as an area-preserving map for the flow, and an exact step for the noise. */
import { add, mul, sub } from '../../generator/algebra/arithmetic.js';
import { HALF, ZERO, type Expr } from '../../generator/algebra/expr.js';
import { newton } from '../../generator/kernel/routines/newton.js';
import type { ModelSpec } from '../../generator/model/read/spec.js';
import { entryOf } from '../../generator/model/slot.js';
import { Vector } from '../../generator/model/vector.js';
import { numberOption } from '../../generator/scheme/options.js';
import { defineScheme, Refusal, type StepContext } from '../../generator/scheme/scheme.js';
import {
  kicks,
  lieTrotter,
  ornsteinUhlenbeck,
  shear,
  strang,
  type Flow,
} from '../splitting/flows.js';
import { tracerOf, type Tracer } from './flow.js';

/** Where the velocity is read: at α p* + (1 − α) p, (1 − α) q* + α q and t + β h. */
export interface Weights {
  readonly alpha: number;
  readonly beta: number;
}

export const EXPLICIT: Weights = { alpha: 1, beta: 0.5 };

/** Unless α is given: the explicit step where there is one, and else the midpoint rule. */
export const weightsFor = (
  { coupling }: Tracer,
  { alpha = coupling ? 0.5 : 1, beta }: { alpha: number | undefined; beta: number },
): Weights => ({ alpha, beta });

/** Equation 12. The weights of p and q are crossed, which makes its determinant 1 for every α. */
function advection(context: StepContext<unknown>, tracer: Tracer, { alpha, beta }: Weights): Flow {
  const { sde, k } = context;
  const { p, q } = tracer;
  if (!tracer.coupling && (alpha === 0 || alpha === 1)) {
    const shears = (alpha === 1 ? [p, q] : [q, p]).map((state) =>
      shear(context, 'sheared', new Vector([[state, sde.drift.get(state)]])),
    );
    return (x, t, h) => lieTrotter(...shears)(x, add(t, mul(sub(beta, HALF), h)), h);
  }
  return (x, t, h) => {
    const placed = ([P, Q]: readonly Expr[]): Vector =>
      new Vector(new Map([...x.entries, [p, P], [q, Q]]));
    const residual = ([P, Q]: readonly Expr[]): Expr[] => {
      const between = placed([
        add(mul(alpha, P), mul(sub(1, alpha), x.get(p))),
        add(mul(sub(1, alpha), Q), mul(alpha, x.get(q))),
      ]);
      const v = sde.at(between, add(t, mul(beta, h)))(sde.drift);
      return [sub(P, add(x.get(p), mul(h, v.get(p)))), sub(Q, add(x.get(q), mul(h, v.get(q))))];
    };
    k.note("The flow, by Newton's method");
    const ends = [p, q].map(({ variable, index }) => k.slot(`flown_${variable.name}`, ZERO, index));
    k.each(p.index, () => {
      // Newton stops at a step that is small against the position, which grows without bound here.
      // Any error left would act as diffusion, so a second search starts from the first one's root.
      const rough = newton(k, [x.get(p), x.get(q)], residual);
      newton(k, rough, residual).forEach((root, i) => k.set(ends[i].variable, root, p.index));
    });
    return placed(ends.map((end) => entryOf(end)));
  };
}

/** The molecular noise, and with it the exact step of the Ornstein–Uhlenbeck noises. */
const diffusion = (
  context: StepContext<unknown>,
  { friction }: Tracer,
  part: Parameters<typeof kicks>[1],
): Flow => ornsteinUhlenbeck(context, friction, kicks(context, part));

function split(context: StepContext<unknown>, tracer: Tracer, weights: Weights): Vector {
  const { x, t, h } = context;
  const step = lieTrotter(advection(context, tracer, weights), diffusion(context, tracer, 'whole'));
  return step(x, t, h);
}

const PAPER = 'Wang, Xin and Zhang (2018)';
const SHARE = { min: 0, max: 1 };
const ALPHA = 'The weight of the new p, and of the old q';
const beta = numberOption('The share of the step at which time is read', 0.5, SHARE);

const probe: ModelSpec = {
  state: { p: 0.5, q: -0.3 },
  noise: { A: 'wiener', B: 'wiener', eta: { type: 'ou', rate: 1.3, sigma: 0.8 } },
  equations: ['dp = cos(q + t) eta dt + 0.7 dA', 'dq = sin(p - t + eta) dt + 0.2 dA + cos(t) dB'],
};

export const symplecticSplit = defineScheme({
  id: 'symplectic-split',
  title: 'Symplectic splitting',
  source: `${PAPER}, equations 12 and 13`,
  calculus: 'ito',
  options: {
    alpha: numberOption(
      `${ALPHA} (default 1 if the flow is separable, else 0.5)`,
      undefined,
      SHARE,
    ),
    beta,
  },
  orders: () => ({ additive: { strong: 1, weak: 1 } }),
  probe,
  step(context) {
    const tracer = tracerOf(context.structure);
    return split(context, tracer, weightsFor(tracer, context.options));
  },
});

export const symplecticSplitExplicit = defineScheme({
  id: 'symplectic-split-explicit',
  title: 'Explicit symplectic splitting',
  source: `${PAPER}, equation 24`,
  calculus: 'ito',
  orders: () => ({ additive: { strong: 1, weak: 1 } }),
  probe,
  step(context) {
    const tracer = tracerOf(context.structure);
    if (tracer.coupling) throw new Refusal(`it needs a separable flow, but ${tracer.coupling}`);
    return split(context, tracer, EXPLICIT);
  },
});

export const symplecticSplitStrang = defineScheme({
  id: 'symplectic-split-strang',
  title: 'Symplectic Strang splitting',
  source: `${PAPER}, equation 14`,
  calculus: 'ito',
  options: { alpha: numberOption(ALPHA, 0.5, SHARE), beta },
  orders: (weights) =>
    weights.alpha === 0.5 && weights.beta === 0.5
      ? { additive: { strong: 1, weak: 2 }, none: { strong: 2, weak: 2 } }
      : { additive: { strong: 1, weak: 1 } },
  probe,
  step(context) {
    const { structure, x, t, h, options } = context;
    const tracer = tracerOf(structure);
    return strang(
      diffusion(context, tracer, 'first half'),
      advection(context, tracer, options),
      diffusion(context, tracer, 'second half'),
    )(x, t, h);
  },
});
