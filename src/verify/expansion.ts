/**
 * Checks a generated step against the model's own Itô–Taylor expansion, term by term in √h, at a point
 * in general position. Nothing is sampled.
 */
import { addAll, call, div, mul, sub } from '../../generator/algebra/arithmetic.js';
import { evaluator, type Valuation } from '../../generator/algebra/evaluate.js';
import { isConstant, type Expr } from '../../generator/algebra/expr.js';
import { factorial, range } from '../../generator/collections.js';
import { Builder } from '../../generator/kernel/builder.js';
import { read, written } from '../../generator/kernel/kernel.js';
import { isEventful } from '../../generator/model/events.js';
import { type Jump, type Model } from '../../generator/model/model.js';
import { Sde } from '../../generator/model/sde.js';
import { Vector } from '../../generator/model/vector.js';
import { Noise } from '../../generator/scheme/noise.js';
import { buildStepper, type Method } from '../../generator/scheme/stepper.js';
import { orderOf } from '../../schemes/taylor/words.js';
import { genericCourses, weightedCourses, type Course } from './courses.js';
import { flowIncrements, taylorTerms } from './exact.js';
import { History, startsBlank, type Subject } from './history.js';
import { coefficientName, mismatch, wrongTerms, type Mismatch } from './mismatch.js';
import { RandomVariables } from './moments.js';
import { rounded } from './numbers.js';
import { stepsBack } from './recurrences.js';
import {
  MOST_LOST_TERMS,
  NotExpandable,
  SeriesAlgebra,
  vanishes,
  type Coefficient,
  type Series,
} from './series.js';
import { interpreterAt } from './start.js';

/** Changes from the point of expansion. */
interface Outcome {
  readonly algebra: SeriesAlgebra;
  readonly stepped: Series[];
  /** Absent for a lone step without a jump, whose exact terms are found with less work. */
  readonly exact?: Series[];
  readonly seen: () => Series[];
}

export class StepExpansion {
  readonly subject: Subject;
  private readonly variables = new RandomVariables();
  private readonly outcomes = new Map<string, Outcome>();

  constructor(
    private readonly model: Model,
    method: Method,
    private readonly point: Valuation,
  ) {
    if ([...model.states, ...model.wieners].some(({ index }) => index))
      throw new NotExpandable('the model has arrays; write a small one out');
    if (isEventful(model) || model.jumps.some(({ rate }) => !isConstant(rate)))
      throw new NotExpandable('a series in √h does not see events, delays or rates that change');
    const noise = new Noise(model);
    // What follows a path between the steps changes no state.
    const bare = { ...model, stop: undefined, tracks: [], observables: new Map() };
    const stepper = buildStepper(
      model.stop || model.tracks.length > 0 ? bare : model,
      method,
      noise,
      new Builder(),
    );
    const [used, changed, blank] = [
      read(stepper.step),
      written(stepper.step),
      startsBlank(stepper),
    ];
    const lags = stepper.carried.some(
      ({ variable }) => used.has(variable) && changed.has(variable) && !blank.has(variable),
    );
    this.subject = { model, stepper, noise, point, past: stepsBack(method) ?? Number(lags) };
  }

  /** The states whose term in h^order is wrong on some paths. A jump counts as half an order, as it does in the mean square. */
  pathwise(order: number): Mismatch[] {
    const { model } = this;
    const courses = range(2 * order + 1).flatMap((count) => genericCourses(model.jumps, count));
    return courses.flatMap((course) => {
      const power = order - course.length / 2;
      const { algebra, stepped, exact } = this.expand(power, course);
      const truths = exact?.map((own) => termOf(own, power)) ?? this.taylorTerm(algebra, power);
      return model.states.flatMap(({ variable }, i) => {
        const residual = algebra.ring.minus(algebra.reduced(termOf(stepped[i], power)), truths[i]);
        if (vanishes(residual)) return [];
        const jumps = course.map(({ jump }) => jump.name).join(' and ');
        const of = jumps ? `${variable.name}, in a step with a jump of ${jumps}` : variable.name;
        const terms = exact
          ? undefined
          : wrongTerms(algebra, model.wieners.length, power, residual);
        return mismatch({ kind: 'pathwise', of, order: power, terms }, residual);
      });
    });
  }

  /** The states whose term in h^order has the wrong mean. */
  mean(order: number): Mismatch[] {
    const terms = Number.isInteger(order) ? coefficientName(range(order).map(() => 0)) : undefined;
    return this.model.states.flatMap(({ variable }, i) =>
      mismatch(
        { kind: 'mean', of: variable.name, order, terms },
        this.bias(order, variable, (_, changes) => changes[i]),
      ),
    );
  }

  /** The same, for a model without noise. */
  deterministic(order: number): Mismatch[] {
    const { model, point } = this;
    const { algebra, stepped, exact } = this.expand(order);
    const truths =
      exact ?? flowIncrements(algebra, model, () => interpreterAt(algebra, model, point));
    return model.states.flatMap(({ variable }, i) =>
      mismatch(
        { kind: 'deterministic', of: variable.name, order },
        algebra.ring.minus(algebra.mean(termOf(stepped[i], order)), termOf(truths[i], order)),
      ),
    );
  }

  /** The test function exp(u·(x − x0)) has every moment of the increment in it, for a u in general position. */
  weak(order: number): Mismatch[] {
    const { states } = this.model;
    const u = states.map(({ variable }, i) =>
      Number(((0.7 + ((Math.PI * (i + 1)) % 1)) / Math.abs(this.point(variable))).toPrecision(6)),
    );
    const test = call(
      'exp',
      addAll(states.map(({ variable }, i) => mul(u[i], sub(variable, this.point(variable))))),
    );
    const residual = this.bias(order, test, (algebra, changes) =>
      algebra.exp(
        algebra.sum(changes.map((series, i) => algebra.times(series, algebra.number(u[i])))),
      ),
    );
    const terms = Number.isInteger(order) ? `${'L0 '.repeat(order)}φ` : undefined;
    return mismatch({ kind: 'weak', of: 'a test function', order, terms }, residual);
  }

  /** The power of h by which what a run reports differs from the state, if that is up to `order`. */
  blur(order: number): number | undefined {
    const { algebra, stepped, seen } = this.expand(order);
    const powers = seen().flatMap(
      (own, i) => algebra.trimmed(algebra.minus(own, stepped[i])).terms[0]?.[0] ?? [],
    );
    return powers.length > 0 ? Math.min(...powers) / 2 : undefined;
  }

  /** The term in h^order of the error in the mean of f, which `of` makes from the changes of the states. */
  private bias(
    order: number,
    f: Expr,
    of: (algebra: SeriesAlgebra, changes: Series[]) => Series,
  ): Coefficient {
    const rate = evaluator(this.point);
    const courses = range(Math.floor(order) + 1).flatMap((count) =>
      weightedCourses(this.model.jumps, count, (jump) => rate(jump.rate)),
    );
    const parts = courses.map(({ course, weight }) => {
      const power = order - course.length;
      const { algebra, stepped, exact } = this.expand(power, course);
      const mean = (changes: Series[]): Coefficient =>
        algebra.mean(termOf(of(algebra, changes), power));
      const { ring } = algebra;
      const error = ring.minus(
        mean(stepped),
        exact ? mean(exact) : this.generated(algebra, f, power),
      );
      // After large jumps the rounding error of one course could hide the true error of another.
      return vanishes(error) ? ring.zero : ring.times(error, ring.constant(rounded(weight)));
    });
    return this.expand(order).algebra.ring.sum(parts);
  }

  /** The term in h^order of E f(X(t + h)) without jumps, which is L0^order f / order!. */
  private generated(algebra: SeriesAlgebra, f: Expr, order: number): Coefficient {
    if (!Number.isInteger(order)) return algebra.ring.zero;
    const [[slot], sde] = [this.model.states, Sde.of(this.model, 'ito')];
    const iterated = range(order).reduce((inner) => sde.L0(inner), new Vector([[slot, f]]));
    return this.number(algebra, div(iterated.get(slot), factorial(order)));
  }

  /** For each state, the sum of L_w x I_w over the words of one order. */
  private taylorTerm(algebra: SeriesAlgebra, order: number): Coefficient[] {
    const { ring } = algebra;
    const integral = ring.reader();
    const terms = taylorTerms(this.model, order).filter(([word]) => orderOf(word) === order);
    return this.model.states.map((state) =>
      ring.sum(
        terms.map(([word, f]) =>
          ring.times(this.number(algebra, f.get(state)), integral(this.variables.I(word))),
        ),
      ),
    );
  }

  /** An exact term as a number that knows its rounding error. */
  private number(algebra: SeriesAlgebra, expr: Expr): Coefficient {
    if (!Number.isFinite(evaluator(this.point)(expr)))
      throw new NotExpandable('the model is not smooth near its initial state');
    return termOf(interpreterAt(algebra, this.model, this.point).value(expr), 0);
  }

  /** Known at least to h^order. */
  private expand(order: number, course: Course<Jump> = []): Outcome {
    const { model, subject } = this;
    const key = course.map(({ jump, at }) => `${jump.name} ${at}`).join();
    const suffices = (outcome?: Outcome): boolean =>
      !!outcome?.stepped.every(({ precision }) => precision > 2 * order);
    for (let limit = 2 * order + 1; !suffices(this.outcomes.get(key)); limit++) {
      if (limit > 2 * order + 1 + MOST_LOST_TERMS)
        throw new NotExpandable('its series loses too many terms');
      const algebra = new SeriesAlgebra(this.variables, limit);
      const changes = (values: Series[]): Series[] =>
        model.states.map(({ variable }, i) => {
          const { terms, precision } = algebra.trimmed(
            algebra.minus(values[i], algebra.number(this.point(variable))),
          );
          if (terms[0]?.[0] < Number(course.length === 0))
            throw new NotExpandable('the state does not stay put as h shrinks');
          return { terms, precision: Math.min(precision, limit) };
        });
      const history = new History(algebra, subject, course);
      const { state, seen } = history.stepped();
      const exact = course.length + subject.past > 0 ? changes(history.exact()) : undefined;
      this.outcomes.set(key, {
        algebra,
        stepped: changes(state),
        exact,
        seen: () => changes(seen()),
      });
    }
    return this.outcomes.get(key)!;
  }
}

const termOf = ({ terms }: Series, order: number): Coefficient =>
  terms.find(([power]) => power === 2 * order)?.[1] ?? new Map();
