/** What a path did between two points of the grid: to first order, each function of it was a Brownian bridge. */
import {
  add,
  addAll,
  div,
  le,
  max,
  mul,
  pow,
  select,
  sqrt,
  sub,
  termsOf,
} from '../algebra/arithmetic.js';
import { hasRole, TIME, ZERO, type Expr } from '../algebra/expr.js';
import { substitute } from '../algebra/indexing.js';
import { cached } from '../collections.js';
import type { Builder } from '../kernel/builder.js';
import { STEP } from '../kernel/kernel.js';
import { waitingTime } from '../kernel/routines/laws.js';
import type { Model } from '../model/model.js';
import { replacing, Sde } from '../model/sde.js';
import { Vector } from '../model/vector.js';

export class Bridge {
  /** An expression at the start of the step. */
  readonly before: (expr: Expr) => Expr;
  readonly sde: Sde;
  private readonly draws = new Map<Expr, Expr>();

  /** Without `random`, the path is taken to be straight between grid points. */
  constructor(
    model: Model,
    readonly start: Vector,
    private readonly random: boolean,
    private readonly k: Builder,
  ) {
    this.before = replacing(model.states, start);
    this.sde = Sde.of(model, model.calculus, { clip: true });
  }

  /** An expression at the end of the step. */
  after(expr: Expr): Expr {
    return substitute(expr, TIME, add(TIME, STEP));
  }

  /** Σ_j (L_j f)²: the variance that f gains in a unit of time. */
  spread(f: Expr): Expr {
    return this.random
      ? this.before(this.overNoises(f, (slope) => this.scalar(pow(slope, 2))).values[0] ?? ZERO)
      : ZERO;
  }

  /** Σ_j b_j L_j f: how the noise most likely moved the state, given that it moved f. */
  pull(f: Expr): Vector {
    return this.random
      ? this.overNoises(f, (slope, column) => column.times(slope)).map(this.before)
      : Vector.ZERO;
  }

  /**
   * The bridge of f rose as far as the level L at which (L − f_0)(L − f_1) equals this. Functions that
   * differ by a constant share one draw, so that a maximum and a barrier agree.
   */
  reach(f: Expr, h: Expr): Expr {
    const spread = this.spread(f);
    if (spread === ZERO) return ZERO;
    return mul(
      0.5,
      spread,
      h,
      cached(this.draws, movingPart(f), () => this.k.let('excursion', waitingTime(this.k))),
    );
  }

  /** The highest value on the way from `first` to `last`. */
  highest(first: Expr, last: Expr, reach: Expr): Expr {
    if (reach === ZERO) return max(first, last);
    return max(
      max(first, last),
      div(add(first, last, sqrt(add(pow(sub(last, first), 2), mul(4, reach)))), 2),
    );
  }

  /**
   * The share of the step after which a bridge first met a level, given that it did, and that its ends
   * are `near` and `far` from it. s/(1 − s) is inverse Gaussian, drawn as by Michael, Schucany and Haas (1976).
   */
  firstPassage(near: Expr, far: Expr, spread: Expr): Expr {
    const { k } = this;
    const a = k.let('near', max(near, 1e-150));
    if (spread === ZERO) return div(a, add(a, far));
    const w = k.let('w', div(mul(pow(k.normal('z'), 2), spread, STEP), mul(2, a)));
    const root = k.let('root', add(far, w, sqrt(mul(w, add(w, mul(2, far))))));
    const first = le(mul(k.uniform('u'), add(root, far)), root);
    return div(a, add(a, select(first, root, div(pow(far, 2), root))));
  }

  private overNoises(f: Expr, term: (slope: Expr, column: Vector) => Vector): Vector {
    const { sde } = this;
    return sde.sum(
      (j) => term(sde.L(j, this.scalar(f)).values[0] ?? ZERO, sde.column(j)),
      sde.acting(f),
    );
  }

  private scalar(value: Expr): Vector {
    return new Vector([[SCALAR, value]]);
  }
}

const SCALAR = { variable: TIME };

export const movingPart = (f: Expr): Expr =>
  addAll(termsOf(addAll([f])).filter((term) => hasRole(term, 'state', 'time')));
