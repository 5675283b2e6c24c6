/** The iterated integrals that a formula names, from the random variables that can be drawn. */
import { add, div, eq, mul, mulAll, neg } from '../../generator/algebra/arithmetic.js';
import { ONE, ZERO, type Expr } from '../../generator/algebra/expr.js';
import { factorial } from '../../generator/collections.js';
import type { Calculus } from '../../generator/model/model.js';
import type { Channel } from '../../generator/model/sde.js';
import { Refusal, type StepContext } from '../../generator/scheme/scheme.js';
import { levyArea, type AreaOptions } from '../noise/areas.js';
import { UNDRAWN } from '../taylor/strong.js';
import { inLyndonBasis, type Word } from '../taylor/words.js';

/** A noise, or 0 for time. */
export type Integrator = Channel | 0;

/** The value of J for a Lyndon word in time and the one noise j, which is its letter 1. */
export type Mixed = (lyndon: Word, j: Channel) => Expr;

const isSame = (j: Channel, k: Channel): boolean =>
  j.wiener === k.wiener && j.position === k.position;

/** 1 where two integrators are the same noise. */
const delta = (j: Integrator, k: Integrator): Expr =>
  !j || !k || j.wiener !== k.wiener ? ZERO : j.position ? eq(j.position, k.position!) : ONE;

export class Integrals {
  constructor(
    private readonly context: StepContext<AreaOptions>,
    private readonly mixed: Mixed,
  ) {}

  /** An Itô integral is the Stratonovich one, less half of it with any pair jj replaced by time. */
  of(word: readonly Integrator[], calculus: Calculus, done: readonly Integrator[] = []): Expr {
    if (calculus === 'stratonovich' || word.length < 2) return this.J([...done, ...word]);
    const pair = delta(word[0], word[1]);
    const kept = this.of(word.slice(1), calculus, [...done, word[0]]);
    return pair === ZERO
      ? kept
      : add(kept, mul(-0.5, pair, this.of(word.slice(2), calculus, [...done, 0])));
  }

  private J(word: readonly Integrator[]): Expr {
    const { sde, structure, h } = this.context;
    const noises = word.filter((j) => j !== 0);
    if (noises.every((j) => isSame(j, noises[0]))) {
      const basic = (lyndon: Word): Expr =>
        lyndon.length > 1 ? this.mixed(lyndon, noises[0]) : lyndon[0] ? sde.dW(noises[0]) : h;
      return inLyndonBasis('stratonovich', basic)(word.map((j) => (j ? 1 : 0)));
    }
    if (noises.length < word.length)
      throw new Refusal('it needs an integral in time and two noises, which cannot be drawn');
    // Where noises commute, the integrals along a straight line serve as well as the true ones.
    const straight = div(mulAll(noises.map((j) => sde.dW(j))), factorial(noises.length));
    if (noises.length === 2) return add(straight, div(this.area(noises[0], noises[1]), 2));
    const { holds, reason } = structure.is('commutative');
    if (holds) return straight;
    throw new Refusal(`it needs commutative noise, but ${reason}; ${UNDRAWN}`);
  }

  private area(j: Channel, k: Channel): Expr {
    return j.wiener.variable.rank > k.wiener.variable.rank
      ? neg(this.area(k, j))
      : levyArea(this.context, j, k);
  }
}
