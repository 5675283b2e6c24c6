/** Square-root factors by the quadratic-exponential scheme, and prices that follow them (Andersen, 2008). */
import { add, div, le, mul, select, sqrt, sub } from '../../generator/algebra/arithmetic.js';
import { along, partial, unitDirection } from '../../generator/algebra/derivative.js';
import { ZERO, type Expr } from '../../generator/algebra/expr.js';
import { formula } from '../../generator/algebra/formula.js';
import { isCredible } from '../../generator/algebra/zero.js';
import { memoize } from '../../generator/collections.js';
import type { Model, State } from '../../generator/model/model.js';
import { clipper, type Sde } from '../../generator/model/sde.js';
import { atMidstep } from '../../generator/model/switches.js';
import { Vector } from '../../generator/model/vector.js';
import {
  defineScheme,
  required,
  type FitContext,
  type StepContext,
} from '../../generator/scheme/scheme.js';
import { atOne } from './degree.js';
import { exposureOf, findFactors, type Exposure, type Factor } from './factors.js';
import { followedPart, standardMotion, stepBeside, type Motion } from './others.js';
import { drawFactor, type Draw } from './quadratic-exponential.js';

type Context = StepContext<unknown>;

/** A factor's step, whose noise is √v ξ dB for a standard Wiener process B. */
interface Driver extends Draw {
  readonly xi: Expr;
  readonly inverseXi: Expr;
  readonly dB: Expr;
}

/** The covariance of two combinations of the increments, in a unit of time. */
function covariance(sde: Sde, { state }: { state: State }, first: Expr, second: Expr): Expr {
  return sde.sum(({ wiener, position }) => {
    const unit = unitDirection(wiener.variable, position);
    return new Vector([[state, mul(along(first, unit), along(second, unit))]]);
  }).total;
}

function drive({ sde, h, k }: Context, factor: Factor): Driver {
  const xi = k.let('xi', sqrt(covariance(sde, factor, factor.noise, factor.noise)));
  const inverseXi = k.let('inverse_xi', select(le(xi, 0), 0, div(1, xi)));
  const dB = k.let('dB', mul(inverseXi, factor.noise));
  const Z = k.let('Z', mul(dB, k.let('unit', select(le(h, 0), 0, div(1, sqrt(h))))));
  return { ...drawFactor(k, factor, xi, Z, h), xi, inverseXi, dB };
}

/**
 * ∫ √v loading over the step, where the loading is γ dB and a part independent of B. The first is read off the
 * factor's own change, and ∫ v dt is taken by the trapezoid rule (equation 33). With `compensated`, half its
 * quadratic variation is taken off, and so that its exponential has the mean 1 exactly (section 4.3).
 */
function integral(
  { sde, h, k }: Context,
  factor: Factor,
  { v, m, next, delta, cumulant, xi, inverseXi, dB }: Driver,
  loading: Expr,
  compensated: boolean,
): Expr {
  const { kappa, noise } = factor;
  const gamma = k.let('gamma', mul(inverseXi, covariance(sde, factor, loading, noise)));
  const mean = k.let('mean_v', div(add(v, next), 2));
  const independent = mul(sqrt(mean), sub(loading, mul(gamma, dB)));
  const weight = formula('gamma (1 + kappa h/2)', { gamma, kappa, h });
  if (!compensated) return add(mul(weight, delta), independent);

  const A = k.let('A', formula('weight - xi gamma^2 h/4', { weight, xi, gamma, h }));
  const { value, margin } = cumulant(A);
  const correlated = k.variable('correlated', sub(mul(A, delta), value));
  // Otherwise the price would have no mean, or none that paths could find. A lognormal step has.
  k.when(le(margin, 0), () => {
    const expected = div(add(v, m), 2);
    const lognormal = 'gamma sqrt(expected) dB - gamma^2 expected h/2';
    // The step jumps here, which the derivative of a path does not see. This is 0, and fails that derivative.
    const withoutSlope = sqrt(sub(margin, k.let('same', margin)));
    k.set(correlated, add(formula(lognormal, { gamma, expected, dB, h }), withoutSlope));
  });
  const variance = covariance(sde, factor, loading, loading);
  const rest = k.let('rest', formula('(variance - gamma^2) h/2', { variance, gamma, h }));
  return add(correlated, independent, mul(-1, rest, mean));
}

/** The motion of a state that the factors drive or, for a price, of its logarithm. */
function exposedMotion(
  context: Context,
  drivers: ReadonlyMap<Factor, Driver>,
  state: State,
  { geometric, loadings, steady }: Exposure,
): Motion {
  const { sde, structure } = context;
  const { model } = sde;
  const cov = (first: Expr, second: Expr): Expr => covariance(sde, { state }, first, second);
  const parts = [...loadings].map(([factor, loading]) => {
    const v = factor.state.variable;
    const half = mul(0.5, cov(loading, loading));
    // A logarithm of a price shows itself by the −v/2 in its drift.
    const defect = new Vector([[state, add(partial(model.drift.get(state), v), half)]]);
    const compensated = geometric || isCredible(structure.vanishes(defect));
    return {
      volatility: mul(sqrt(v), loading),
      taken: compensated ? mul(half, v) : ZERO,
      noise: integral(context, factor, drivers.get(factor)!, loading, compensated),
    };
  });
  const noise = add(steady, ...parts.map((part) => part.noise));
  const seen = (drift: Expr): Expr => atMidstep(clipper(model)(drift));
  const own = model.drift.get(state);
  if (!geometric) return { drift: seen(add(own, ...parts.map(({ taken }) => taken))), noise };

  // Itô's correction, but for each factor's own part, which its integral has.
  const volatilities = [steady, ...parts.map(({ volatility }) => volatility)];
  const crossed = volatilities.flatMap((b, i) => volatilities.slice(0, i).map((c) => cov(b, c)));
  const correction = add(mul(0.5, cov(steady, steady)), ...crossed);
  return { drift: seen(sub(atOne(own, state), correction)), noise, geometric };
}

const requireFactors = ({ sde }: FitContext<unknown>): Factor[] =>
  required(
    'a state with dv = (a − k v) dt + xi sqrt(v) dW, for constant a ≥ 0, k and xi',
    findFactors(sde.model),
  );

function factorStates(model: Model): Set<State> {
  const factors = findFactors(model);
  return new Set(typeof factors === 'string' ? [] : factors.map(({ state }) => state));
}

export const qe = defineScheme({
  id: 'qe',
  withoutSlope: 'where it changes branch',
  title: 'Quadratic-exponential, with the martingale correction',
  source: 'Andersen (2008)',
  calculus: 'ito',
  orders: () => ({ general: { strong: 0.5, weak: 1 } }),
  madeFor: 'decay',
  explicitPart: memoize((model: Model) => followedPart(model, factorStates(model))),
  probe: {
    state: { S: 1.1, v: 0.7, Y: 0.5 },
    noise: ['A', 'B'],
    equations: [
      'dS = sin(Y + t) S dt + sqrt(v) S (0.6 dA - 0.8 dB) + 0.3 S dB',
      'dv = (0.4 - 1.3 v) dt + 0.7 sqrt(v) dA',
      'dY = cos(S + v) dt + Y dA + sin(v) dB',
    ],
  },
  fit: (context) => void requireFactors(context),
  step(context) {
    const { model } = context.sde;
    const factors = requireFactors(context);
    context.noise.increments();
    const drivers = new Map(factors.map((factor) => [factor, drive(context, factor)]));
    const solved = factorStates(model);
    const motions = model.states
      .filter((state) => !solved.has(state))
      .map((state): [State, Motion] => {
        const exposure = exposureOf(model, factors, state);
        return [
          state,
          exposure
            ? exposedMotion(context, drivers, state, exposure)
            : standardMotion(context, state),
        ];
      });
    const end = new Vector([...drivers].map(([{ state }, { next }]) => [state, next]));
    return stepBeside(context, end, new Map(motions));
  },
});
