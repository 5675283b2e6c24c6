/**
 * The order of a step for the invariant measure. It is r if one step changes the exact density ρ by
 * O(h^(r+1)): that is A_j* ρ = 0 for j < r, theorem 2.1 of Abdulle, Vilmart and Zygalakis (2015).
 * For given noise a step is a map Ψ, so the density after it is E ρ(x)/det Ψ′(x) at x = Ψ⁻¹(y).
 */
import { sub } from '../../generator/algebra/arithmetic.js';
import { partial } from '../../generator/algebra/derivative.js';
import type { Valuation } from '../../generator/algebra/evaluate.js';
import {
  freeVariables,
  traversal,
  variable,
  type Expr,
  type Variable,
} from '../../generator/algebra/expr.js';
import { rebuild, substitution } from '../../generator/algebra/indexing.js';
import { range } from '../../generator/collections.js';
import { Builder } from '../../generator/kernel/builder.js';
import type { Model } from '../../generator/model/model.js';
import type { Vector } from '../../generator/model/vector.js';
import { Noise } from '../../generator/scheme/noise.js';
import type { Scheme } from '../../generator/scheme/scheme.js';
import { buildStepper, type Method } from '../../generator/scheme/stepper.js';
import { Interpreter } from './interpret.js';
import { RandomVariables } from './moments.js';
import { genericPoint } from './point.js';
import type { Failure } from './report.js';
import {
  cleaned,
  MOST_LOST_TERMS,
  NotExpandable,
  SeriesAlgebra,
  vanishes,
  type Series,
} from './series.js';
import { interpreterAt } from './start.js';

/** The highest order that is looked for, without and with a map from states to samples. */
export const invariantReach = (postProcessed: boolean): number => (postProcessed ? 2 : 6);

const POINTS = 2;

/** The new value of each state, in the old ones, h and the noise. */
type RandomMap = readonly Expr[];

/** `score` is ∇ log ρ. With `sample`, the order is that of the law of the samples. */
export function invariantOrder(
  model: Model,
  score: Vector,
  method: Method,
  sample?: Scheme['step'],
): { order: number; obstacle?: Failure } {
  const noise = new Noise(model);
  const T = mapOf(model, method, noise);
  let terms: [weight: number, RandomMap][] = [[1, T]];
  if (sample) {
    // The chain must keep P⁻¹ρ, and P⁻¹ = 2 − P + O(h²). So the change is (T − 1)(2 − P) ρ.
    const P = mapOf(model, { ...method, scheme: { ...method.scheme, step: sample } }, noise);
    const afterP = substitution(new Map(model.states.map(({ variable }, i) => [variable, P[i]])));
    terms = [
      [2, T],
      [1, P],
      [-1, T.map(afterP)],
    ];
  }

  const reach = invariantReach(!!sample);
  for (let order = 1; order <= reach; order++) {
    for (const point of range(POINTS).map((n) => genericPoint(model, n))) {
      const obstacle = leadingChange(order, (limit) => {
        const transport = new Transport(model, score, noise, point, limit);
        const { algebra } = transport;
        const parts = terms.map(([weight, map]) =>
          algebra.times(algebra.number(weight), transport.change(map)),
        );
        return algebra.sum(parts);
      });
      if (obstacle) return { order: order - 1, obstacle };
    }
  }
  return { order: reach };
}

/** The first term up to h^order that is not zero. `expand` gives the terms below a power of √h. */
function leadingChange(order: number, expand: (limit: number) => Series): Failure | undefined {
  for (let lost = 0; lost <= MOST_LOST_TERMS; lost += 2) {
    const { terms, precision } = expand(2 * order + 1 + lost);
    if (precision <= 2 * order) continue;
    const found = terms.find(([power, c]) => power <= 2 * order && !vanishes(c));
    if (!found) return undefined;
    const [{ value }] = [...found[1].values()].sort(
      (a, b) => Math.abs(b.value) - Math.abs(a.value),
    );
    return {
      kind: 'invariant',
      tree: `the term in h^${found[0] / 2} of the density's relative change`,
      residual: String(Number(value.toPrecision(4))),
      size: Math.abs(value),
    };
  }
  throw new NotExpandable('its series loses too many terms');
}

/** Runs a step on symbols, so that it can be differentiated. */
function mapOf(model: Model, method: Method, noise: Noise): RandomMap {
  const { step, carried } = buildStepper(model, method, noise, new Builder());
  if (carried.length > 0) throw new NotExpandable('it carries values between steps');
  const values = new Map<Variable, Expr>();
  for (const statement of step) {
    if (statement.kind === 'note') continue;
    if (statement.kind !== 'let' && (statement.kind !== 'set' || statement.subscript))
      throw new NotExpandable('it has loops, branches or arrays');
    values.set(statement.target, substitution(values)(statement.value));
  }
  return model.states.map(({ variable }) => values.get(variable) ?? variable);
}

/**
 * A guess counts as exact. Otherwise a difference of two stages would seem to gain nothing, and the bound on
 * the rounding error would grow with each pass until it hid real terms.
 */
const asExact = ({ terms }: Series): Series => ({
  terms: terms.map(([power, coefficient]) => [power, cleaned(coefficient)]),
  precision: Infinity,
});

/** What random maps do to the density at one point y, as series in √h. */
class Transport {
  readonly algebra: SeriesAlgebra;
  private readonly machine: Interpreter;

  constructor(
    private readonly model: Model,
    private readonly score: Vector,
    noise: Noise,
    private readonly point: Valuation,
    limit: number,
  ) {
    this.algebra = new SeriesAlgebra(new RandomVariables(), limit);
    this.machine = interpreterAt(this.algebra, model, point, noise);
  }

  /** The density after the map over the density before it, less 1. */
  change(map: RandomMap): Series {
    const { algebra, machine, model } = this;
    const back = this.invert(map);
    const climb = algebra.sum(
      model.states.map((x, i) => this.integral(machine.value(this.score.get(x)), back[i])),
    );
    const slopes = model.states.map(({ variable }) => this.slopeIn(variable));
    const jacobian = map.map((f) => slopes.map((slope) => slope(f)));
    const { terms, precision } = algebra.minus(
      algebra.times(algebra.exp(climb), this.inverseDeterminant(jacobian)),
      algebra.number(1),
    );
    return { terms: terms.map(([n, c]) => [n, algebra.mean(c)]), precision };
  }

  /** By the chain rule on series. In symbols, each stage would repeat the factors of all those before it. */
  private slopeIn(x: Variable): (f: Expr) => Series {
    const { algebra, machine } = this;
    return traversal<Series>((f, slope) => {
      if (f.op === 'constant' || f.op === 'variable') return algebra.number(Number(f === x));
      const moving = [...new Set(f.op === 'select' ? f.args.slice(1) : f.args)].filter((arg) =>
        freeVariables(arg).has(x),
      );
      const operands = new Map(
        moving.map((arg, ordinal) => [arg, variable('u', 'state', { ordinal })]),
      );
      const outer = rebuild(
        f,
        f.args.map((arg) => operands.get(arg) ?? arg),
      );
      const back = substitution(new Map([...operands].map(([arg, u]) => [u, arg])));
      return algebra.sum(
        [...operands].map(([arg, u]) =>
          algebra.times(machine.value(back(partial(outer, u))), slope(arg)),
        ),
      );
    });
  }

  /** x − y with Ψ(x) = y, at which it leaves the machine. Each pass gains a power of √h. */
  private invert(map: RandomMap): Series[] {
    const { algebra, machine, model, point } = this;
    const retreats = model.states.map(({ variable }, i) => sub(variable, map[i]));
    const moveBy = (back: readonly Series[]): void =>
      model.states.forEach(({ variable }, i) =>
        machine.set(variable, algebra.sum([algebra.number(point(variable)), back[i]])),
      );
    let back: Series[] = retreats.map(() => algebra.number(0));
    for (let known = 2; known <= algebra.limit; known++) {
      moveBy(back.map(asExact));
      back = retreats.map((retreat) =>
        algebra.trimmed(algebra.sum([machine.value(retreat), { terms: [], precision: known }])),
      );
    }
    moveBy(back);
    return back;
  }

  /** ∫ f dx along the curve that x traces as √h grows from 0. */
  private integral(f: Series, x: Series): Series {
    const { algebra } = this;
    const scaled = ({ terms, precision }: Series, factor: (power: number) => number): Series => ({
      terms: terms.map(([n, c]) => [
        n,
        algebra.times(algebra.monomial(c), algebra.number(factor(n))).terms[0]?.[1] ?? new Map(),
      ]),
      precision,
    });
    const speed = scaled(x, (n) => n);
    return scaled(algebra.times(f, speed), (n) => 1 / n);
  }

  /** By elimination: the matrix is near the identity. */
  private inverseDeterminant([top, ...rows]: readonly Series[][]): Series {
    const { algebra } = this;
    const inverse = algebra.power(top[0], -1);
    if (rows.length === 0) return inverse;
    const rest = rows.map(([first, ...row]) => {
      const factor = algebra.times(first, inverse);
      return row.map((entry, j) => algebra.minus(entry, algebra.times(factor, top[j + 1])));
    });
    return algebra.times(inverse, this.inverseDeterminant(rest));
  }
}
