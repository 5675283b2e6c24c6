/**
 * Two steps of weak order 2 for dX = S(X) dW that need no derivative. The paper's S(P) v is here the
 * noise term at P with v in place of dW, and its √h R is dW.
 */
import {
  add,
  div,
  eq,
  lt,
  mul,
  pow,
  select,
  sqrt,
  sub,
} from '../../generator/algebra/arithmetic.js';
import { HALF, ONE, TIME, ZERO, type Expr } from '../../generator/algebra/expr.js';
import { entryOf, type Wiener } from '../../generator/model/model.js';
import { replacing } from '../../generator/model/sde.js';
import type { Structure } from '../../generator/model/structure.js';
import { Vector } from '../../generator/model/vector.js';
import type { StepContext } from '../../generator/scheme/scheme.js';
import { randomSign } from '../noise/unitless.js';

type Context = StepContext<unknown>;

/** The increment N. Its stages start from A and B, and move along the columns at C. */
type NoiseStep = (context: Context, points: [A: Vector, B: Vector, C: Vector], t: Expr) => Vector;

/** S(point) v, for v over the Wiener processes. */
export const spread = ({ sde }: Context, point: Vector, v: Vector, t: Expr = TIME): Vector =>
  sde.at(point, t)(sde.noiseTerm.map(replacing(sde.wieners, v)));

export function increments({ sde, noise }: Context): Vector {
  noise.increments();
  return Vector.over(sde.wieners, (wiener) => entryOf(wiener));
}

/** The stages that belong to one column a. */
interface Column {
  /** Entry a of v, and zero elsewhere. */
  only(v: Vector): Vector;
  /** `own` at a, `earlier` at each b < a and `later` at each b > a. */
  row(own: Vector, earlier: Vector, later: Vector): Vector;
  /** Entry a of v. */
  of(v: Vector): Expr;
}

/** Σ_a term(a). An array of noises is a loop. */
function overColumns(context: Context, term: (a: Column) => Vector): Vector {
  const { sde, structure, k } = context;
  // Each column then sees its own state alone, so one stage serves them all.
  if (structure.is('diagonal').holds)
    return term({ only: (v) => v, row: (v) => v, of: () => ZERO });
  const driven = sde.noiseTerm.entries.map(([state]) => state);
  const totals = driven.map((x) => k.slot(`N_${x.variable.name}`, ZERO, x.index));
  for (const [n, wiener] of sde.wieners.entries()) {
    const { position } = sde.channel(wiener);
    const row: Column['row'] = (own, earlier, later) =>
      Vector.over(sde.wieners, (b: Wiener) => {
        if (b !== wiener) return (sde.wieners.indexOf(b) < n ? earlier : later).get(b);
        if (!position) return own.get(b);
        const other = select(lt(b.index!, position), earlier.get(b), later.get(b));
        return select(eq(b.index!, position), own.get(b), other);
      });
    k.each(position, () => {
      const part = term({
        row,
        only: (v) => row(v, Vector.ZERO, Vector.ZERO),
        of: (v) => v.get(wiener, position),
      });
      k.update(totals.map((total, i) => [total, add(entryOf(total), part.get(driven[i]))]));
    });
  }
  return new Vector(driven.map((x, i) => [x, entryOf(totals[i])]));
}

/** h J_aa = (dW_a² − h)/2. */
const squares = (dW: Vector, h: Expr): Vector => dW.map((w) => div(sub(pow(w, 2), h), 2));

const mt2: NoiseStep = (context, [A, B, C], t) => {
  const { sde, h, k, noise } = context;
  const S = (point: Vector, v: Vector): Vector => spread(context, point, v, t);
  const dW = increments(context);
  const chi = Vector.over(sde.wieners, ({ name, index }) =>
    randomSign(noise, `chi_${name}`, index),
  );
  const difference = (centre: Vector, shift: Vector, v: Vector, sign: number): Vector =>
    S(k.stage('ahead', 'A stage', centre.plus(shift)), v)
      .plus(S(k.stage('behind', 'Its mirror image', centre.minus(shift)), v).times(sign))
      .times(HALF);

  const iterated = overColumns(context, (a) => {
    const products = dW.times(a.of(dW), HALF);
    const J = a.row(
      squares(dW, h),
      products.minus(dW.map(() => mul(HALF, h, a.of(chi)))),
      products.plus(chi.times(HALF, h)),
    );
    const u = k.stage('u', 'The columns times J', S(C, k.stage('J', 'A row of J', J)));
    return difference(A, u, a.only(dW.map(() => ONE)), -1);
  });
  const w = k.stage('w', 'The columns times the signs', S(C, chi.times(sqrt(div(h, 2)))));
  return iterated.plus(difference(B, w, dW, 1));
};

const w2Ito1: NoiseStep = (context, [A, B, C], t) => {
  const { h, k, noise } = context;
  const S = (point: Vector, v: Vector): Vector => spread(context, point, v, t);
  const dW = increments(context);
  const [c1, c2] = ['c1', 'c2'].map((name) => randomSign(noise, name));
  const own = dW.map(() => mul(HALF, sqrt(h), c1));
  const J = squares(dW, h).times(2, c1, pow(h, -0.5));

  const stages = overColumns(context, (a) => {
    const row = a.row(own, dW.times(HALF, add(1, c2)), dW.times(HALF, sub(1, c2)));
    const K1 = k.stage('K1', 'Stage 1', B.plus(S(C, k.stage('J', 'A row of J', row))));
    const K2 = k.stage('K2', 'Stage 2', A.minus(S(C, a.only(own))));
    return S(K1, a.only(dW)).plus(S(K2, a.only(dW.minus(J))));
  });
  return stages.plus(S(A, J.minus(dW)));
};

/** Both come down to S dW where S is constant. */
const unlessAdditive =
  (step: NoiseStep): NoiseStep =>
  (context, points, t) =>
    context.structure.is('additive').holds
      ? spread(context, points[0], increments(context), t)
      : step(context, points, t);

export const NOISE_STEPS = { mt2: unlessAdditive(mt2), w2ito1: unlessAdditive(w2Ito1) };
export type NoiseStepName = keyof typeof NOISE_STEPS;
export const NOISE_STEP_NAMES = { mt2: 'MT2', w2ito1: 'W2Ito1' };

/**
 * MT2 gives all the pairs (a, b) of one a the same sign, so that their areas are correlated. That costs an order once
 * a noise fails to commute with two others: for dX = dC, dY = X dA + X dB, the variance of Y(1) is 1 + h/2.
 */
export function sharesSigns(noise: NoiseStepName, structure?: Structure): boolean {
  const clashes = structure?.interactions.filter(({ verdict }) => !verdict.holds);
  return (
    noise === 'mt2' &&
    (!clashes || clashes.length > 1 || clashes.some(({ j, k }) => j.position ?? k.position))
  );
}
