/**
 * Backward error analysis for additive noise. A scheme of weak order 1 for dx = a dt + B dW has weak
 * order 2 for the Itô equation dx = (a + h a1) dt + (B + h B1) dW. The mean of a step fixes a1, and
 * its covariance B1 (Wang, Xin and Zhang, 2018, equations 36 and 42).
 */
import { mul, sub } from '../../generator/algebra/arithmetic.js';
import { partial } from '../../generator/algebra/derivative.js';
import { TIME } from '../../generator/algebra/expr.js';
import type { Sde } from '../../generator/model/sde.js';
import type { Structure } from '../../generator/model/structure.js';
import { Vector } from '../../generator/model/vector.js';
import { tracerOf, type Tracer } from './flow.js';
import { EXPLICIT, weightsFor, type Weights } from './splitting.js';

/** a1, and B1 dW. */
interface Modification {
  readonly drift: Vector;
  readonly noiseTerm: Vector;
}

const inTime = (f: Vector): Vector => f.map((value) => partial(value, TIME));

/** What is missed by a step that holds the drift `a` at its first value. */
const frozen = (sde: Sde, a: Vector): Modification => ({
  drift: sde.L0(a).times(-0.5),
  noiseTerm: sde.along(sde.noiseTerm, a).times(-0.5),
});

const velocity = ({ drift }: Sde, { p, q }: Tracer): Vector =>
  Vector.over([p, q], (state) => drift.get(state));

/** The term in h² of the area-preserving map. */
function bend(sde: Sde, tracer: Tracer, { alpha, beta }: Weights): Vector {
  const v = velocity(sde, tracer);
  const lead = v.map((value, state) => mul(state === tracer.p ? alpha : sub(1, alpha), value));
  return sde.along(lead, v).plus(inTime(v).times(beta));
}

function splitting(sde: Sde, tracer: Tracer, weights: Weights): Modification {
  const { drift, noiseTerm } = frozen(sde, velocity(sde, tracer));
  return { drift: drift.plus(bend(sde, tracer, weights)), noiseTerm };
}

/** By the id of the scheme. Each takes the model in Itô's form, and that scheme's options. */
export const MODIFICATIONS: Record<
  string,
  (sde: Sde, structure: Structure, options: Weights) => Modification
> = {
  'euler-maruyama'(sde) {
    const { drift, noiseTerm } = frozen(sde, sde.drift);
    return { drift, noiseTerm: noiseTerm.minus(inTime(sde.noiseTerm).times(0.5)) };
  },
  'symplectic-split'(sde, structure, options) {
    const tracer = tracerOf(structure);
    return splitting(sde, tracer, weightsFor(tracer, options));
  },
  'symplectic-split-explicit': (sde, structure) => splitting(sde, tracerOf(structure), EXPLICIT),
  // The noise is placed symmetrically, so only the map's own error is left.
  'symplectic-split-strang'(sde, structure, options) {
    const tracer = tracerOf(structure);
    const v = velocity(sde, tracer);
    const exact = sde.along(v, v).plus(inTime(v)).times(0.5);
    return { drift: bend(sde, tracer, options).minus(exact), noiseTerm: Vector.ZERO };
  },
};
