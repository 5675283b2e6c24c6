/** The values of a scheme's formulas on one model. Arithmetic and functions act on each component of a vector. */
import { addAll, comparison, sqrt, termsOf } from '../../generator/algebra/arithmetic.js';
import {
  constant,
  isComparison,
  traversal,
  ZERO,
  type Comparison,
  type Compound,
  type Expr,
  type Variable,
} from '../../generator/algebra/expr.js';
import { rebuild } from '../../generator/algebra/indexing.js';
import { cached, partition } from '../../generator/collections.js';
import type { Channel } from '../../generator/model/sde.js';
import { Vector } from '../../generator/model/vector.js';
import { Refusal, type StepContext } from '../../generator/scheme/scheme.js';
import { overNoises } from '../terms.js';
import type { Integrals, Integrator } from './integrals.js';
import { integratorOf, labelOf } from './labels.js';
import type { Formula, Stage } from './read.js';
import { NEXT, type Term } from './terms.js';

type Value = Expr | Vector;

/** Where in a formula a value is wanted. */
interface Place {
  readonly bound: ReadonlyMap<Variable, Channel>;
  /** How many sums stand around it. */
  readonly depth: number;
  /** Within an operator a value stays a formula in x. Elsewhere it is computed once, under a name. */
  readonly symbolic: boolean;
}

/** Finds the Y with Y = equations(Y). */
export type Solve = (guesses: Vector[], equations: (Y: Vector[]) => Vector[]) => Vector[];

/** With stages within sums within stages. Deeper positions belong to `L0`. */
const DEEPEST_SUM = 10;

const isVector = (value: Value): value is Vector => value instanceof Vector;
const isZero = (value: Value): boolean => (isVector(value) ? value.isZero : value === ZERO);

export class Evaluation {
  private readonly known = new Map<string, Value>();
  private readonly solved = new Set<string>();
  /** While stages are being solved for: their names, and their present values. */
  private trial?: { readonly names: ReadonlySet<string>; readonly values: Map<string, Value> };

  /** With `symbolic` it writes no statement. */
  constructor(
    private readonly formula: Formula,
    private readonly context: StepContext<unknown>,
    private readonly integrals: Integrals,
    private readonly solve: Solve,
    private readonly symbolic = false,
  ) {}

  next(): Vector {
    return this.stage(NEXT, [], 0);
  }

  private value(root: Expr, place: Place): Value {
    const { terms } = this.formula;
    return traversal<Value>((expr, recur) => {
      const term = terms.meaning(expr);
      if (term) return this.term(expr, term, place);
      if (expr.op === 'constant' || expr.op === 'variable') return expr;
      if (isComparison(expr) && terms.meaning(expr.args[0])?.kind === 'index')
        return compared(
          expr.op,
          ...(expr.args.map((j) => place.bound.get(j as Variable)!) as [Channel, Channel]),
        );
      // No integral is drawn for a term that the model lacks, or that a condition rules out.
      if (expr.op === 'mul' && expr.args.some((arg) => terms.isVector(arg) && isZero(recur(arg))))
        return Vector.ZERO;
      if (
        expr.op === 'select' &&
        !terms.isVector(expr.args[0]) &&
        (recur(expr.args[0]) as Expr).op === 'constant'
      )
        return recur(expr.args[recur(expr.args[0]) === ZERO ? 2 : 1]);
      return this.combine(expr, expr.args.map(recur));
    })(root);
  }

  private combine(expr: Compound, operands: Value[]): Value {
    const vectors = operands.filter(isVector);
    if (vectors.length === 0) return rebuild(expr, operands as Expr[]);
    if (expr.op === 'add') return Vector.sum(operands.map((own) => this.spread(own)));
    const slots =
      expr.op === 'mul' ? vectors[0].entries.map(([slot]) => slot) : this.context.sde.model.states;
    return Vector.over(slots, (slot) =>
      rebuild(
        expr,
        operands.map((own) => (isVector(own) ? own.get(slot) : own)),
      ),
    );
  }

  private spread(value: Value): Vector {
    if (isVector(value)) return value;
    return value === ZERO ? Vector.ZERO : Vector.over(this.context.sde.model.states, () => value);
  }

  private vector(expr: Expr, place: Place): Vector {
    return this.spread(this.value(expr, place));
  }

  private term(expr: Expr, term: Term, place: Place): Value {
    const { sde, k } = this.context;
    const letters =
      'letters' in term ? term.letters.map((j) => integratorOf(sde, j, place.bound)) : [];
    if (letters.includes(undefined)) return term.kind === 'integral' ? ZERO : Vector.ZERO;
    const word = letters as Integrator[];
    if (term.kind === 'stage') return this.stage(term.name, word as Channel[], place.depth);
    if (term.kind === 'state') return sde.x;

    const varies = !!this.trial && this.dependsOn(expr, this.trial.names);
    const symbolic = place.symbolic || varies;
    const label = labelOf(this.formula.terms, expr, (j) => integratorOf(sde, j, place.bound));
    const isTelling = label && !this.formula.terms.within(expr).some(({ kind }) => kind === 'at');
    const key = [
      isTelling ? label : [expr.id, ...[...place.bound.values()].map((j) => j.label)],
      symbolic,
      this.depthOf(place.depth),
    ].join();
    return cached(varies ? this.trial!.values : this.known, key, () => {
      const value = this.compute(term, word, place, symbolic);
      if (symbolic || term.kind === 'sum') return value;
      const name = (label ?? term.kind).replace(/\W*$/, '').replace(/\W+/g, '_');
      if (!isVector(value)) return value.args.length > 0 ? k.let(name, value) : value;
      return k.define(name, label ?? 'A coefficient at another point', value);
    });
  }

  private compute(term: Term, [j, ...rest]: Integrator[], place: Place, symbolic: boolean): Value {
    const { sde, k } = this.context;
    const field = (f: Expr): Vector => this.vector(f, { ...place, symbolic: true });
    switch (term.kind) {
      case 'coefficient':
        return j ? sde.column(j) : sde.drift;
      case 'operator':
        return j ? sde.L(j, field(term.args[0])) : sde.L0(field(term.args[0]));
      case 'integral':
        return this.integrals.of([j, ...rest], term.calculus);
      case 'norm': {
        const f = this.vector(term.args[0], place);
        return sqrt(f.dot(f));
      }
      case 'at': {
        const [f, state, time] = term.args;
        const moved = field(f);
        if (moved.isZero) return moved;
        const point = this.vector(state, place);
        const isKept = symbolic || !!this.formula.terms.meaning(state) || hasPositions(place);
        return sde.at(
          isKept ? point : k.stage('point', 'Another point', point),
          this.value(time, place) as Expr,
        )(moved);
      }
      case 'sum':
        return this.sum(term.index, term.args[0], place);
      default:
        throw new Error(`a ${term.kind} has no value of its own`);
    }
  }

  private sum(index: Variable, summand: Expr, place: Place): Value {
    const { sde } = this.context;
    const { depth, bound } = place;
    if (this.depthOf(depth) > DEEPEST_SUM)
      throw new Refusal('its sums go too deep for an array of noises');
    const at = (j: Channel): Place => ({
      ...place,
      bound: new Map(bound).set(index, j),
      depth: depth + 1,
    });
    if (this.formula.terms.isVector(summand))
      return sde.sum((j) => this.vector(summand, at(j)), sde.wieners, depth);
    return overNoises(sde, (j) => this.value(summand, at(j)) as Expr, depth);
  }

  private stage(name: string, channels: readonly Channel[], depth: number): Vector {
    const key = this.stageKey(name, channels, depth);
    const varies = !!this.trial?.names.has(name);
    if (!varies && !this.solved.has(name)) this.solveGroup(this.groupOf(name));
    return cached(varies ? this.trial!.values : this.known, key, () => {
      const stage = this.formula.stages.get(name)!;
      const place = this.placeOf(stage, channels, depth);
      const value = this.vector(stage.value, place);
      const label = [name, ...channels.map((j) => j.label)].join('');
      const isKept = this.symbolic || varies || name === NEXT || hasPositions(place);
      return isKept ? value : this.context.k.stage(label, `Stage ${label}`, value);
    }) as Vector;
  }

  /** The unknowns are the stages that are used before they are given. The terms without one are summed before the iteration. */
  private solveGroup(group: readonly Stage[]): void {
    const { sde, x, k } = this.context;
    const { terms } = this.formula;
    const names = new Set(group.map(({ name }) => name));
    for (const name of names) this.solved.add(name);
    const ahead = group.filter(({ name }, n) =>
      group.slice(0, n + 1).some(({ value }) => terms.stagesIn(value).includes(name)),
    );
    if (ahead.some(({ indices }) => indices.length > 0) && sde.wieners.some(({ index }) => index))
      throw new Refusal('it solves for a stage for each noise, and the model has an array of them');
    const outer = this.trial;
    const unknowns = ahead.flatMap((stage) => {
      const [implicit, explicit] = partition(termsOf(stage.value), (own) =>
        this.dependsOn(own, names),
      );
      const everyChoice = stage.indices.reduce<Channel[][]>(
        (choices) =>
          choices.flatMap((choice) =>
            sde.wieners.map((wiener) => [...choice, sde.channel(wiener)]),
          ),
        [[]],
      );
      return everyChoice.map((channels) => {
        const place = this.placeOf(stage, channels, 0);
        const sum = this.vector(addAll(explicit), place);
        return {
          key: this.stageKey(stage.name, channels, 0),
          known: this.symbolic ? sum : k.stage('known', 'The explicit part', sum),
          rest: (): Vector => this.vector(addAll(implicit), place),
          // A stage may be a state or, as in K = a(x + h*K/2), a slope.
          guess: terms.in(stage.value).some(({ kind }) => kind === 'state' || kind === 'stage')
            ? x
            : Vector.ZERO,
        };
      });
    });
    const equations = (Y: Vector[]): Vector[] => {
      this.trial = { names, values: new Map(unknowns.map(({ key }, n) => [key, Y[n]])) };
      const sides = unknowns.map(({ known, rest }) => known.plus(rest()));
      this.trial = outer;
      return sides;
    };
    const guesses = unknowns.map(({ guess }) => guess);
    // Whatever else the equations name is written now, since the solver takes expressions only.
    equations(guesses);
    if (unknowns.length > 0)
      this.solve(guesses, equations).forEach((value, n) => this.known.set(unknowns[n].key, value));
  }

  /** The stages that need `name` and that it needs. None if it is explicit. */
  private groupOf(name: string): Stage[] {
    const { stages, needs } = this.formula;
    return [...stages.values()].filter(
      (other) => needs.get(name)!.has(other.name) && needs.get(other.name)!.has(name),
    );
  }

  private dependsOn(expr: Expr, stages: ReadonlySet<string>): boolean {
    return this.formula.terms.stagesIn(expr).some((name) => stages.has(name));
  }

  private placeOf({ indices }: Stage, channels: readonly Channel[], depth: number): Place {
    return {
      bound: new Map(indices.map((index, n) => [index, channels[n]])),
      depth,
      symbolic: this.symbolic,
    };
  }

  private stageKey(name: string, channels: readonly Channel[], depth: number): string {
    const isOpen = channels.some(({ position }) => position);
    return `stage ${name} ${channels.map(({ label }) => label).join()} ${isOpen ? depth : ''}`;
  }

  /** Only positions in an array of noises depend on the depth. */
  private depthOf(depth: number): number {
    return this.context.sde.wieners.some(({ index }) => index) ? depth : 0;
  }
}

const hasPositions = ({ bound }: Place): boolean =>
  [...bound.values()].some(({ position }) => position);

/** Noises are in the order of their declaration. */
function compared(op: Comparison, j: Channel, k: Channel): Expr {
  const [a, b] = [j, k].map(({ wiener, position }) =>
    j.wiener === k.wiener ? (position ?? ZERO) : constant(wiener.variable.rank),
  );
  return comparison(op, a, b);
}
