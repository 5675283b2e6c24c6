/**
 * Checks a generated step against the model's own Itô–Taylor expansion, term by term in √h, at points
 * in general position. Nothing is sampled.
 */
import { addAll, call, div, mul, sub } from '../../generator/algebra/arithmetic.js';
import { evaluator, type Valuation } from '../../generator/algebra/evaluate.js';
import { TIME, type Expr, type Variable } from '../../generator/algebra/expr.js';
import { toText } from '../../generator/algebra/notations.js';
import { factorial, range } from '../../generator/collections.js';
import { Builder } from '../../generator/kernel/builder.js';
import { read as readIn, STEP } from '../../generator/kernel/kernel.js';
import { isEventful } from '../../generator/model/events.js';
import { typicalValue } from '../../generator/model/laws.js';
import type { Model } from '../../generator/model/model.js';
import { valuation } from '../../generator/model/parameters.js';
import { Sde } from '../../generator/model/sde.js';
import { Vector } from '../../generator/model/vector.js';
import { Noise } from '../../generator/scheme/noise.js';
import type { Stepper } from '../../generator/scheme/scheme.js';
import { buildStepper, type Method } from '../../generator/scheme/stepper.js';
import { orderOf, type Word } from '../../schemes/taylor/words.js';
import { RandomVariables } from './moments.js';
import { isNegligible } from './numbers.js';
import { NotExpandable, SeriesAlgebra, vanishes, type Coefficient, type Series } from './series.js';
import { interpreterAt } from './start.js';

export interface Mismatch {
  readonly kind: 'pathwise' | 'mean' | 'weak' | 'deterministic';
  /** The state, or the test function. */
  readonly of: string;
  /** The power of h. */
  readonly order: number;
  /** The step's term less the exact one. */
  readonly residual: string;
  readonly size: number;
}

/** A point near the initial state, inside the domain, and special in no way. */
export function genericPoint(model: Model, number: number): Valuation {
  const parameters = valuation(model.parameters);
  const evaluate = evaluator(parameters);
  const values = new Map<Variable, number>([[TIME, 0.3137 + 0.17 * number]]);
  model.states.forEach(({ variable, initial, lower, upper }, i) => {
    const wobble = 0.1 + 0.3 * ((Math.SQRT2 * (i + 1) + Math.E * number) % 1);
    const start = evaluate(typicalValue(initial));
    const [low, high] = [lower ? evaluate(lower) : -Infinity, upper ? evaluate(upper) : Infinity];
    const reach = Math.abs(start) || 1;
    values.set(
      variable,
      high - start >= start - low || high - start > reach
        ? start + wobble * Math.min(reach, high - start)
        : start - wobble * Math.min(reach, start - low),
    );
  });
  return (found, position) => values.get(found) ?? parameters(found, position);
}

export class StepExpansion {
  readonly stepper: Stepper;
  private readonly noise: Noise;
  private readonly sde: Sde;
  private readonly variables = new RandomVariables();
  private readonly exactly: (expr: Expr) => number;
  private latest?: { algebra: SeriesAlgebra; increments: Series[] };

  constructor(
    private readonly model: Model,
    method: Method,
    private readonly point: Valuation,
  ) {
    if ([...model.states, ...model.wieners].some(({ index }) => index))
      throw new NotExpandable('the model has arrays; write a small one out');
    if (isEventful(model)) throw new NotExpandable('a series in √h does not see events or delays');
    if (model.jumps.length > 0) throw new NotExpandable('a series in √h does not see jumps');
    this.noise = new Noise(model);
    this.stepper = buildStepper(model, method, this.noise, new Builder());
    const used = readIn(this.stepper.step);
    if (this.stepper.carried.some(({ variable }) => used.has(variable)))
      throw new NotExpandable('it carries values between steps');
    this.sde = Sde.of(model, 'ito');
    this.exactly = evaluator(point);
  }

  /** The states whose term in h^order is wrong on some paths. */
  pathwise(order: number): Mismatch[] {
    const { algebra, increments } = this.expand(order);
    const { ring } = algebra;
    const read = ring.reader(() => ring.zero);
    const exact = this.taylorTerms(order).filter(([word]) => orderOf(word) === order);
    return this.model.states.flatMap((state, i) => {
      const truth = ring.sum(
        exact.map(([word, f]) =>
          ring.times(this.number(algebra, f.get(state)), read(this.variables.I(word))),
        ),
      );
      return mismatch(
        'pathwise',
        state.variable.name,
        order,
        ring.minus(algebra.reduced(termOf(increments[i], order)), truth),
      );
    });
  }

  /** The states whose term in h^order has the wrong mean. */
  mean(order: number, kind: Mismatch['kind'] = 'mean'): Mismatch[] {
    const { algebra, increments } = this.expand(order);
    const truths =
      kind === 'deterministic'
        ? this.flow(algebra).map((series) => termOf(series, order))
        : this.model.states.map(({ variable }) => this.generated(algebra, variable, order));
    return this.model.states.flatMap(({ variable }, i) =>
      mismatch(
        kind,
        variable.name,
        order,
        algebra.ring.minus(algebra.mean(termOf(increments[i], order)), truths[i]),
      ),
    );
  }

  /** The test function exp(u·(x − x0)) has every moment of the increment in it, for a u in general position. */
  weak(order: number): Mismatch[] {
    const { algebra, increments } = this.expand(order);
    const u = this.model.states.map(({ variable }, i) =>
      Number(((0.7 + ((Math.PI * (i + 1)) % 1)) / Math.abs(this.point(variable))).toPrecision(6)),
    );
    const test = call(
      'exp',
      addAll(
        this.model.states.map(({ variable }, i) => mul(u[i], sub(variable, this.point(variable)))),
      ),
    );
    const exponent = algebra.sum(
      increments.map((series, i) => algebra.times(series, algebra.number(u[i]))),
    );
    const value = algebra.exp(exponent);
    return mismatch(
      'weak',
      'a test function',
      order,
      algebra.ring.minus(algebra.mean(termOf(value, order)), this.generated(algebra, test, order)),
    );
  }

  /** The term in h^order of E f(X(t + h)), which is L0^order f / order!. */
  private generated(algebra: SeriesAlgebra, f: Expr, order: number): Coefficient {
    if (!Number.isInteger(order)) return algebra.ring.zero;
    const [slot] = this.model.states;
    return this.number(
      algebra,
      div(
        range(order)
          .reduce((inner) => this.sde.L0(inner), new Vector([[slot, f]]))
          .get(slot),
        factorial(order),
      ),
    );
  }

  private taylorTerms(order: number): [Word, Vector][] {
    const { sde } = this;
    const terms: [Word, Vector][] = [[[], sde.x]];
    for (const [word, f] of terms) {
      if (orderOf(word) + 1 <= order) terms.push([[0, ...word], sde.L0(f)]);
      if (orderOf(word) < order && !f.isZero)
        this.model.wieners.forEach((wiener, j) =>
          terms.push([[j + 1, ...word], sde.L(sde.channel(wiener), f)]),
        );
    }
    return terms;
  }

  /** The increments of the model without noise, by Picard's iteration: L0 to the eighth would be huge. */
  private flow(algebra: SeriesAlgebra): Series[] {
    const { states, drift } = this.model;
    return range(Math.ceil(algebra.limit / 2)).reduce(
      (increments) => {
        const machine = interpreterAt(algebra, this.model, this.point);
        machine.set(TIME, algebra.sum([machine.value(TIME), machine.value(STEP)]));
        states.forEach(({ variable }, i) =>
          machine.set(variable, algebra.sum([machine.value(variable), increments[i]])),
        );
        const integral = ({ terms }: Series): Series =>
          algebra.sum(
            terms.map(([n, c]) =>
              algebra.times(algebra.monomial(c, n + 2), algebra.number(2 / (n + 2))),
            ),
          );
        return states.map((state) => integral(machine.value(drift.get(state))));
      },
      states.map(() => algebra.number(0)),
    );
  }

  /** An exact term as a number that knows its rounding error. */
  private number(algebra: SeriesAlgebra, expr: Expr): Coefficient {
    if (!Number.isFinite(this.exactly(expr)))
      throw new NotExpandable('the model is not smooth near its initial state');
    return termOf(interpreterAt(algebra, this.model, this.point).value(expr), 0);
  }

  /** The step's increments, known at least to h^order. Dividing by √h costs precision, so more terms may be needed. */
  private expand(order: number): { algebra: SeriesAlgebra; increments: Series[] } {
    for (
      let limit = 2 * order + 1;
      !this.latest?.increments.every(({ precision }) => precision > 2 * order);
      limit++
    ) {
      if (limit > 2 * order + 9) throw new NotExpandable('its series loses too many terms');
      const algebra = new SeriesAlgebra(this.variables, limit);
      const machine = interpreterAt(algebra, this.model, this.point, this.noise);
      machine.run(this.stepper.step);
      const increments = this.model.states.map(({ variable }) => {
        const { terms, precision } = algebra.trimmed(
          algebra.minus(machine.value(variable), algebra.number(this.point(variable))),
        );
        if (terms[0]?.[0] <= 0)
          throw new NotExpandable(`${variable.name} does not stay put as h shrinks`);
        return { terms, precision: Math.min(precision, limit) };
      });
      this.latest = { algebra, increments };
    }
    return this.latest;
  }
}

const termOf = ({ terms }: Series, order: number): Coefficient =>
  terms.find(([power]) => power === 2 * order)?.[1] ?? new Map();

function mismatch(
  kind: Mismatch['kind'],
  of: string,
  order: number,
  residual: Coefficient,
): Mismatch[] {
  if (vanishes(residual)) return [];
  const terms = [...residual].filter(([, c]) => !isNegligible(c));
  const text = toText(
    addAll(
      terms.map(([monomial, { value }]) => mul(Number(value.toPrecision(4)), monomial.expression)),
    ),
  );
  return [
    {
      kind,
      of,
      order,
      residual: text,
      size: Math.max(...terms.map(([, { value }]) => Math.abs(value))),
    },
  ];
}
