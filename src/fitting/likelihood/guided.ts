/**
 * Particles that are steered towards the next row, and weighed for that. The noise of each step is drawn from its law
 * given the row, as if the drift and the diffusion stayed as they are. So a particle ends on the states that the row
 * gives exactly, and close to a sharp measurement.
 */
import {
  add,
  addAll,
  call,
  div,
  le,
  lift,
  lt,
  mul,
  neg,
  pow,
  select,
  sqrt,
  sub,
} from '../../../generator/algebra/arithmetic.js';
import { partial } from '../../../generator/algebra/derivative.js';
import {
  hasRole,
  NAN,
  ONE,
  TIME,
  variable,
  ZERO,
  type Expr,
  type Variable,
} from '../../../generator/algebra/expr.js';
import { substitution } from '../../../generator/algebra/indexing.js';
import { apply, dot, matrix, type Matrix } from '../../../generator/algebra/matrix.js';
import { range } from '../../../generator/collections.js';
import { Builder } from '../../../generator/kernel/builder.js';
import { STEP as h } from '../../../generator/kernel/kernel.js';
import { poisson } from '../../../generator/kernel/routines/counts.js';
import { drawFrom } from '../../../generator/kernel/routines/laws.js';
import { clipped } from '../../../generator/model/sde.js';
import { isMonotone, type Diffusion } from './diffusion.js';
import { isExact, LOG_TWO_PI, type ExactColumn } from './likelihood.js';
import { Sighting, type Mover } from './sighting.js';

/** However rare a jump is, half the particles try one where the next row is so many standard deviations away. */
const SURPRISE = 4;
/** Gauss's rule on (0, 1), as places and weights. It follows about one wave. */
const QUADRATURE = [
  [0.0694318, 0.1739274],
  [0.3300095, 0.3260726],
  [0.6699905, 0.3260726],
  [0.9305682, 0.1739274],
];
const MOST_JUMPS_A_STEP = 2 ** 12;

const log = (x: Expr): Expr => call('log', x);
const plus = (x: readonly Expr[], factor: Expr, v: readonly Expr[]): Expr[] =>
  x.map((own, i) => add(own, mul(factor, v[i])));
const columnOf = (A: Matrix, j: number): Expr[] => A.map((row) => row[j]);

export const guidedMover = (diffusion: Diffusion): Mover => new Guide(diffusion).mover();

class Guide {
  private readonly k = new Builder();
  private readonly weight = variable('weight', 'state', { ordinal: 2 ** 10 });
  private readonly middle = add(TIME, div(h, 2));
  private readonly sighting: Sighting;

  constructor(private readonly diffusion: Diffusion) {
    const { x, logged, columns } = diffusion;
    const isLogged = ({ state }: ExactColumn): boolean => logged[x.indexOf(state.variable)];
    this.sighting = new Sighting(columns, {
      shown: (own) => (isLogged(own) ? call('exp', own.state.variable) : own.state.variable),
      weight: (own, y) => sub(-LOG_TWO_PI / 2, isLogged(own) ? log(y) : 0),
      held: (own, y) => (isLogged(own) ? log(y) : y),
    });
  }

  mover(): Mover {
    const { k, sighting, weight } = this;
    const { model, x, logged, columns } = this.diffusion;
    const start = k.block(() => {
      model.states.forEach(({ initial }, i) => {
        const value = drawFrom(initial, k);
        k.set(x[i], logged[i] ? log(value) : value);
      });
      sighting.pin(k);
      k.set(weight, 0);
    });
    const step = k.block(() => {
      this.jump();
      const { mean, drift, C } = this.normalStep();
      const z = this.steered(mean, drift, C);
      apply(C, z).forEach((noise, i) => k.set(x[i], add(mean[i], noise)));
    });
    const inside = this.inside(x);
    let health!: Variable;
    return {
      kernel: {
        parameters: [...model.parameters.keys(), ...sighting.inputs],
        state: [...x, weight],
        noise: [],
        prepare: [],
        start,
        draw: [],
        step,
        check: k.block(() => (health = k.variable('health', addAll(x)))),
        health,
        ...sighting.answer(k, weight, substitution(new Map(x.map((own, i) => [own, inside[i]])))),
        names: new Map(),
      },
      sighting,
      carried: x,
      key: x.find((own) => !columns.some((c) => isExact(c) && c.state.variable === own)),
    };
  }

  private named(name: string, values: readonly Expr[]): Expr[] {
    return values.map((value) => this.k.let(name, value));
  }

  private inside(point: readonly Expr[]): Expr[] {
    const { model, logged } = this.diffusion;
    return point.map((own, i) => (logged[i] ? own : clipped(model.states[i], own)));
  }

  /** Formulas at another state, which they see clipped, and by default in the middle of the step. */
  private at(point: readonly Expr[], t = this.middle): (formulas: readonly Expr[]) => Expr[] {
    const values = this.named('point', this.inside(point));
    const moved = substitution(
      new Map([...this.diffusion.x.map((own, i) => [own, values[i]] as const), [TIME, t]]),
    );
    return (formulas) => this.named('value', formulas.map(moved));
  }

  /** The jumps of a step come at its start. */
  private jump(): void {
    const { k, weight } = this;
    const { x, jumps } = this.diffusion;
    for (const { rate, marks, effect } of jumps) {
      const [own] = this.at(x)([rate]);
      const tried = k.let('tried', add(own, this.eagerness()));
      const left = k.variable('left', poisson(k.let('expected', mul(tried, h)), k));
      const ratio = select(lt(0, left), mul(left, log(div(own, tried))), 0);
      k.set(weight, select(le(0, own), add(weight, ratio, mul(sub(tried, own), h)), NAN));
      const one = (): Expr => {
        for (const mark of marks) k.declare(mark.variable, drawFrom(mark.law, k));
        const changes = this.at(x)(effect).map((change) => k.variable('change', change));
        x.forEach((state, i) => k.set(state, add(state, changes[i])));
        k.set(left, sub(left, 1));
        return lt(0, left);
      };
      k.set(weight, select(k.repeat(MOST_JUMPS_A_STEP, one, lt(0, left)), NAN, weight));
    }
  }

  /** The rate at which a particle tries jumps, beyond the true one. It grows as the row gets out of the noise's reach. */
  private eagerness(): Expr {
    const { sighting } = this;
    const { x, B, normal } = this.diffusion;
    const [here, rest] = [this.at(x), sub(sighting.end, TIME)];
    const b = B.map(here);
    const squares = normal.map((own, j) => {
      if (!own) return ZERO;
      const [mean, sd, ...slopes] = here([
        own.mean,
        own.sd,
        ...x.map((state) => partial(own.mean, state)),
      ]);
      const spread = b[0].map((_, n) => dot(slopes, columnOf(b, n)));
      const variance = add(mul(rest, dot(spread, spread)), pow(sd, 2), 1e-300);
      return select(sighting.seen[j], div(pow(sub(this.target(j), mean), 2), variance), 0);
    });
    return div(sub(1, div(1, add(1, pow(div(addAll(squares), SURPRISE ** 2), 2)))), rest);
  }

  /** The row's value of a normal column, on the scale on which it is normal. */
  private target(j: number): Expr {
    const y = this.sighting.y[j];
    return this.diffusion.normal[j]!.logged ? log(y) : y;
  }

  /** The mean drift over the `rest` of the way, if the state stayed where it is. */
  private driftAhead(point: readonly Expr[], drift: readonly Expr[], rest: Expr): readonly Expr[] {
    const a = this.diffusion.drift;
    if (!a.some((own) => hasRole(own, 'time'))) return drift;
    return QUADRATURE.reduce<readonly Expr[]>(
      (sum, [place, weight]) =>
        plus(sum, lift(weight), this.at(point, add(TIME, h, mul(place, rest)))(a)),
      a.map(() => ZERO),
    );
  }

  /**
   * The step is to `mean` + C z, for standard normals z. The drift is read on both sides of the step's middle, along
   * each noise. That gives additive noise the weak order 2, and takes no derivative that a root could make infinite.
   */
  private normalStep(): { mean: Expr[]; drift: Expr[]; C: Matrix } {
    const { x, drift: a, B, model } = this.diffusion;
    const centre = this.named('centre', plus(this.inside(x), div(h, 2), this.at(x)(a)));
    const there = this.at(centre);
    const [central, b] = [there(a), B.map(there)];
    const reach = sqrt(div(h, 2));
    const sides = range(model.wieners.length).map((j) =>
      [reach, neg(reach)].map((own) => this.at(plus(centre, own, columnOf(b, j)))(a)),
    );
    const drift = this.named(
      'drift',
      central.map((own, i) =>
        add(own, ...sides.map(([up, down]) => sub(div(add(up[i], down[i]), 2), own))),
      ),
    );
    const C = b.map((row, i) =>
      this.named(
        'spread',
        sides.map(([up, down], j) =>
          mul(sqrt(h), add(row[j], mul(reach, 0.5, sub(up[i], down[i])))),
        ),
      ),
    );
    return { mean: this.named('mean', plus(x, h, drift)), drift, C };
  }

  /** Draws z given the row, and adds the logarithm of the ratio of its own density to the one it was drawn from. */
  private steered(mean: readonly Expr[], drift: readonly Expr[], C: Matrix): Expr[] {
    const { k, sighting, weight } = this;
    const { x, B, normal, columns, jumps, model } = this.diffusion;
    const z = k.normals('z', model.wieners.length);
    const isLast = k.let('isLast', lt(sighting.lastStep, this.middle));
    const rest = k.let('rest', select(isLast, 0, sub(sighting.end, add(TIME, h))));
    // A particle cannot know of the jumps to come, so with jumps only its last step is steered.
    const steers = jumps.length > 0 ? isLast : ONE;
    const atEnd = this.at(mean, sighting.end);
    const ahead = this.driftAhead(mean, drift, rest);
    const targets = normal.flatMap((own, j) => {
      // A tangent would show a particle only one of several ways to the value.
      if (!own || !isMonotone(own.mean, x)) return [];
      const exact = isExact(columns[j]);
      const counts = k.let('counts', mul(sighting.seen[j], steers, exact ? 1 : sighting.steers));
      const counted = (value: Expr): Expr => k.let('counted', select(counts, value, 0));
      const slopes = atEnd(x.map((state) => partial(own.mean, state))).map(counted);
      const [now, sd] = exact
        ? [mean[x.indexOf(own.mean as Variable)], ZERO]
        : atEnd([own.mean, own.sd]);
      return {
        slopes,
        error: counted(sub(this.target(j), add(now, mul(rest, dot(slopes, ahead))))),
        variance: select(counts, pow(sd, 2), 1),
        /** The step ends on this value, which then has no spread left. */
        isHit: exact ? mul(counts, isLast) : ZERO,
      };
    });
    const n = targets.length;
    const seenOf = (A: Matrix): Matrix =>
      targets.map(({ slopes }) =>
        this.named(
          'seen',
          z.map((_, j) => dot(slopes, columnOf(A, j))),
        ),
      );
    // The diffusion further on keeps the spread from vanishing where a variance is at 0 for a moment.
    const later = seenOf(B.map(this.at(plus(this.inside(mean), div(rest, 2), drift))));
    const G = seenOf(C);
    const now = matrix(n, (i, j) => k.let('now', dot(G[i], G[j])));
    const after = matrix(n, (i, j) =>
      add(
        mul(rest, 0.5, add(div(now[i][j], h), dot(later[i], later[j]))),
        i === j ? targets[i].variance : 0,
      ),
    );
    const whole = this.cholesky(matrix(n, (i, j) => add(now[i][j], after[i][j])));
    const left = this.cholesky(
      matrix(n, (i, j) => add(after[i][j], i === j ? targets[i].isHit : 0)),
    );

    // A draw of z and of the row together, moved by what that row misses, is a draw of z given the true row.
    const others = k.normals('other', n).map((own, i) => select(targets[i].isHit, 0, own));
    const errors = targets.map(({ error }) => error);
    const missed = errors.map((own, i) => sub(own, add(dot(G[i], z), dot(left[i], others))));
    const pull = this.solved(whole, missed);
    const moved = this.named(
      'moved',
      z.map((own, j) => add(own, dot(this.solved(whole, columnOf(G, j)), pull))),
    );
    const before = this.solved(whole, errors);
    const behind = this.solved(
      left,
      errors.map((own, i) => select(targets[i].isHit, 0, sub(own, dot(G[i], moved)))),
    );
    const volume = mul(...range(n).map((i) => div(left[i][i], whole[i][i])));
    k.set(weight, add(weight, log(volume), div(sub(dot(behind, behind), dot(before, before)), 2)));
    return moved;
  }

  private cholesky(A: Matrix): Matrix {
    const L = A.map((row) => row.map((): Expr => ZERO));
    A.forEach((row, i) => {
      for (let j = 0; j <= i; j++) {
        const own = sub(row[j], dot(L[i].slice(0, j), L[j]));
        L[i][j] = this.k.let('factor', i === j ? sqrt(own) : div(own, L[j][j]));
      }
    });
    return L;
  }

  /** L⁻¹ v, for a lower triangular L. */
  private solved(L: Matrix, v: readonly Expr[]): Expr[] {
    const found: Expr[] = [];
    v.forEach((own, i) =>
      found.push(this.k.let('solved', div(sub(own, dot(found, L[i])), L[i][i]))),
    );
    return found;
  }
}
