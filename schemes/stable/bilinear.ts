/** Schemes for dX = B X dt + Σ S_k X dW_k whose almost sure decay does not depend on the step. */
import {
  abs,
  add,
  addAll,
  call,
  div,
  max,
  min,
  mul,
  neg,
} from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import { combination, identity, type Matrix } from '../../generator/algebra/matrix.js';
import { exponential } from '../../generator/kernel/routines/exponential.js';
import { solve } from '../../generator/kernel/routines/solve.js';
import { linearTerms, notBilinear } from '../../generator/model/linear.js';
import { labelOf } from '../../generator/model/model.js';
import { Vector } from '../../generator/model/vector.js';
import { defineScheme, Refusal } from '../../generator/scheme/scheme.js';
import { Space } from '../space.js';
import {
  direction,
  eulerMove,
  length,
  MARDONES,
  options,
  orders,
  polarStep,
  radialNoise,
  type Context,
  type Move,
} from './polar.js';

const MOST_STATES = 16;

/**
 * A decay that all directions share, by Gershgorin's bound on the symmetric part, or a growth that one
 * at least has, by the trace. Taking it out keeps e^Z within the range of doubles.
 */
function commonRate(Z: Matrix): Expr {
  const bounds = Z.map((row, i) =>
    addAll(row.map((z, j) => (i === j ? z : abs(div(add(z, Z[j][i]), 2))))),
  );
  const average = div(addAll(Z.map((row, i) => row[i])), Z.length);
  return add(
    min(
      0,
      bounds.reduce((a, b) => max(a, b)),
    ),
    max(0, average),
  );
}

export class Bilinear {
  readonly space: Space;
  readonly B: Matrix;
  readonly S: readonly Matrix[];
  readonly I: Matrix;

  constructor(readonly context: Context) {
    const { sde } = context;
    this.space = new Space(context, MOST_STATES);
    const bounded = this.space.states.find(({ lower, upper }) => lower ?? upper);
    const fault = notBilinear(sde);
    if (fault)
      throw new Refusal(
        `it needs a bilinear model, but ${fault} is not a sum of constants times states`,
      );
    if (bounded)
      throw new Refusal(`it needs a bilinear model, but ${labelOf(bounded)} has a domain`);
    this.B = linearTerms(sde);
    this.S = this.space.channels.map((j) => linearTerms(sde, j));
    this.I = identity(this.B.length);
  }

  columns(v: Vector): Vector[] {
    return this.S.map((S) => this.space.let('Sv', this.space.apply(S, v)));
  }

  /** With the coefficients frozen at v: Ψ(v), the noise N(v) that moves u, and its part r0 of the growth. */
  frozen(v: Vector, u: Vector): { Psi: Matrix; N: Vector; r0: Expr } {
    const { l, w, shift, r0 } = radialNoise(this.context, this.space, v, this.columns(v));
    return {
      Psi: combination([shift, this.I], ...this.S.map((S, j) => [neg(l[j]), S] as const)),
      N: Vector.sum(this.columns(u).map((Su, j) => Su.minus(u.times(l[j])).times(w[j]))),
      r0,
    };
  }

  /** The direction of e^Z v, and the logarithm of its length. */
  flow(Z: Matrix, v: Vector): { to: Vector; growth: Expr } {
    const { space, context } = this;
    const shift = context.k.let('shift', commonRate(Z));
    const Y = space.let(
      'Y',
      space.apply(exponential(context.k, combination([1, Z], [neg(shift), this.I])), v),
    );
    return { to: direction(space, Y), growth: add(shift, call('log', length(space, Y))) };
  }
}

function splitting(s: Bilinear, u: Vector, turn: (hPsi: Matrix, start: Vector) => Vector): Move {
  const { h } = s.context;
  const { to, growth } = s.flow(combination([h, s.B]), u);
  const { Psi, N, r0 } = s.frozen(u, u);
  return { Z: turn(combination([h, Psi]), to.plus(N)), r: add(growth, r0) };
}

function midpoint(s: Bilinear, u: Vector, turn: (hB: Matrix, start: Vector) => Vector): Move {
  const { h, k } = s.context;
  const v = s.flow(combination([div(h, 2), s.B]), u).to;
  const { Psi, N, r0 } = s.frozen(v, u);
  const beta = k.let('beta', s.space.dot(v, s.space.apply(s.B, v)));
  const hB = combination([h, s.B], [mul(-1, h, beta), s.I], [h, Psi]);
  return { Z: turn(hB, u.plus(N)), r: add(mul(beta, h), r0) };
}

interface Rule {
  readonly title: string;
  readonly place: string;
  readonly move: (s: Bilinear, u: Vector) => Move;
}

export const RULES: Readonly<Record<string, Rule>> = {
  'bilinear-norm-direction': {
    title: "Euler's step for the direction",
    place: 'Scheme 3.1',
    move: (s, u) =>
      eulerMove(s.context, s.space, u, s.space.let('Bu', s.space.apply(s.B, u)), s.columns(u)),
  },
  'bilinear-exponential': {
    title: 'exponentials of the drift and of the correction',
    place: 'Scheme 3.2',
    move: (s, u) => splitting(s, u, (hPsi, start) => s.flow(hPsi, start).to),
  },
  'bilinear-exponential-euler': {
    title: 'the exponential of the drift',
    place: 'Scheme 3.3',
    move: (s, u) => splitting(s, u, (hPsi, start) => start.plus(s.space.apply(hPsi, u))),
  },
  'bilinear-midpoint': {
    title: 'coefficients frozen halfway',
    place: 'Remark 3.1',
    move: (s, u) => midpoint(s, u, (hB, start) => s.flow(hB, start).to),
  },
  'bilinear-midpoint-implicit': {
    title: 'coefficients frozen halfway, and a linear solve',
    place: 'Remark 3.1',
    move: (s, u) =>
      midpoint(s, u, (hB, start) =>
        s.space.vector(solve(s.context.k, combination([1, s.I], [-1, hB]), s.space.list(start))),
      ),
  },
};

export const BILINEAR = Object.entries(RULES).map(([id, { title, place, move }]) =>
  defineScheme({
    id,
    title: `Stable bilinear scheme, with ${title}`,
    source: `${MARDONES}, ${place}`,
    calculus: 'ito',
    options,
    orders,
    step(context) {
      const system = new Bilinear(context);
      return polarStep(context, system.space, (u) => move(system, u));
    },
  }),
);
