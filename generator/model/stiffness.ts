/** How fast the drift changes a disturbance of the state. */
import { div, mul } from '../algebra/arithmetic.js';
import { lineOf } from '../algebra/edges.js';
import { evaluator, type Valuation } from '../algebra/evaluate.js';
import {
  dependsOn,
  hasRole,
  index,
  isConstant,
  isReduction,
  table,
  TIME,
  traversal,
  variable,
  ZERO,
  type Expr,
  type Index,
  type Variable,
} from '../algebra/expr.js';
import { element, leftOut, rebuild, substitute, summed } from '../algebra/indexing.js';
import { cached, memoize, range } from '../collections.js';
import { jacobian } from './jacobian.js';
import { typicalValue } from './laws.js';
import { linearPart, without } from './linear.js';
import type { Model, ParameterValues } from './model.js';
import { valuation } from './parameters.js';
import { Sde } from './sde.js';
import type { Slot } from './slot.js';
import { Vector } from './vector.js';

/** Where a run begins, and its longest step. */
export interface InitialConditions {
  readonly parameters: ParameterValues;
  readonly t: number;
  readonly h: number;
}

export interface Mode {
  readonly kind: 'decay' | 'oscillation' | 'growth';
  /** The modulus of its eigenvalue. */
  readonly rate: number;
}

/** Euler's and Heun's methods are unstable from λ h = 2, and already ring or lag here. */
const STIFF = 1.5;
/** An implicit step makes growth infinite at λ h = 1, and reverses its sign beyond. */
const STEEP = 0.75;
/** Of a longer array, only this many sites are looked at before all of them are. */
const SCREENED = 64;
/** The evaluator takes about a second for this many terms of forces between all pairs. */
const MOST_PAIRS = 2e5;
const LEAST_PARTNERS = 8;
const GOLDEN = (Math.sqrt(5) - 1) / 2;
const ITERATIONS = 60;
/** |λ − |λ||/|λ| is 2 for pure decay and √2 for pure oscillation. */
const DECAYING = 1.7;
const GROWING = 1.2;

type Nonzero = readonly [row: number, column: number, value: number];

const rateOf =
  (kind: Mode['kind']) =>
  (model: Model, outset: InitialConditions): number | undefined => {
    const mode = fastMode(model, outset);
    return mode?.kind === kind ? mode.rate : undefined;
  };

export const stiffRate = rateOf('decay');
export const fastFrequency = rateOf('oscillation');

/**
 * Whether the states that are too fast for the step are Ornstein–Uhlenbeck processes that start at their mean, 0.
 * They then have fluctuations to keep, and no transient to damp.
 */
export function isFastNoise(model: Model, outset: InitialConditions): boolean {
  const fast = model.states.filter((state) =>
    fastMode({ ...model, drift: new Vector([[state, model.drift.get(state)]]) }, outset),
  );
  const own = new Set(fast.map(({ variable }) => variable));
  const linear = linearPart(model, model.drift);
  const rest = without(model, model.drift, linear);
  return (
    fast.length > 0 &&
    fast.every((state) => {
      const [{ law, args }, noise] = [state.initial, model.noiseTerm.get(state)];
      return (
        law === 'fixed' &&
        args[0] === ZERO &&
        noise !== ZERO &&
        isConstant(noise) &&
        rest.get(state) === ZERO &&
        !dependsOn(linear.get(state), (found) => found.role === 'state' && !own.has(found))
      );
    })
  );
}

/** Whether the modes differ from one state or time to another, within the domain. */
export const modesVary = memoize((model: Model): boolean =>
  jacobian(model.drift, model.states).some(({ value }) => hasRole(value, 'state', 'time')),
);

/**
 * The fastest mode, if it is too fast for an explicit step. What a sum over an array takes from other
 * entries is left out, and so is any slope that is not finite.
 */
export function fastMode(model: Model, outset: InitialConditions): Mode | undefined {
  const nonzeros = linearisationOf(model, outset);
  const rowSums = new Map<number, number>();
  for (const [row, , value] of nonzeros(SCREENED))
    rowSums.set(row, (rowSums.get(row) ?? 0) + Math.abs(value));
  if (![...rowSums.values()].some((bound) => bound * outset.h > STEEP)) return undefined;

  const J = nonzeros(Infinity);
  const size = model.states.reduce((total, state) => total + lengthOf(state), 0);
  const rate = spectralRadius(J, size, 0);
  if (!(rate * outset.h > STEEP)) return undefined;
  const turn = spectralRadius(J, size, rate) / rate;
  // At a saddle the growth counts, since the implicit step that would cure the decay reverses it.
  const grows = turn <= GROWING || spectralRadius(J, size, -rate) / rate > DECAYING;
  const kind = grows ? 'growth' : turn > DECAYING ? 'decay' : 'oscillation';
  return kind === 'growth' || rate * outset.h > STIFF ? { kind, rate } : undefined;
}

const lengthOf = ({ index }: Slot): number => index?.length ?? 1;

/** The bands, and the diagonal of what a sum couples. */
const sparseEntries = memoize((model: Model) =>
  jacobian(Sde.of(model, model.calculus, { clip: true }).drift, model.states).flatMap((entry) => {
    const { row, column, position, dense, value } = entry;
    if (!dense) return entry;
    const diagonal = row === column ? substitute(value, position as Index, row.index!) : ZERO;
    return diagonal === ZERO ? [] : { row, column, position: row.index, value: diagonal };
  }),
);

const known = memoize((_: Model) => new WeakMap<ParameterValues, Map<string, Nonzero[]>>());

/** Several families of schemes ask about the same start. */
function linearisationOf(model: Model, outset: InitialConditions): (most: number) => Nonzero[] {
  const own = cached(known(model), outset.parameters, () => new Map<string, Nonzero[]>());
  return (most) => cached(own, `${outset.t} ${most}`, () => linearisation(model, outset)(most));
}

/** The drift's Jacobian, in at most so many rows of each array. A random initial state counts as its mean. */
function linearisation(model: Model, outset: InitialConditions): (most: number) => Nonzero[] {
  const { states } = model;
  let next = 0;
  const first = new Map<Slot, number>(
    states.map((state) => [state, (next += lengthOf(state)) - lengthOf(state)]),
  );
  const stateOf = new Map(states.map((state) => [state.variable, state]));
  const given = valuation(outset.parameters);
  const starts = new Map<Variable, Map<number, number>>();
  const valueOf: Valuation = (found, position = 0) => {
    const state = stateOf.get(found);
    if (!state) return found === TIME ? outset.t : given(found, position);
    return cached(
      cached(starts, found, () => new Map<number, number>()),
      position,
      () => at(position)(typicalValue(state.initial)),
    );
  };
  const evaluators = new Map<number, (expr: Expr) => number>();
  const at = (site: number): ((expr: Expr) => number) =>
    cached(evaluators, site, () =>
      evaluator((found, position) => (found.role === 'index' ? site : valueOf(found, position))),
    );
  // A sum over an array is the same at every site, and is added up only once.
  const withSumsDone = traversal<Expr>((expr, recur) => {
    if (expr.op === 'constant' || expr.op === 'variable') return expr;
    if (!isReduction(expr)) return rebuild(expr, expr.args.map(recur));
    if (!hasRole(expr, 'index')) return variable('sum', 'constant', { data: [at(0)(expr)] });
    if (expr.op !== 'sum') return expr;
    const [j, body] = expr.args as [Index, Expr];
    const { position, term } = leftOut(body, j) ?? {};
    if (!term || dependsOn(term, (found) => found.role === 'index' && found !== j))
      return sampled(expr, Math.max(Math.floor(MOST_PAIRS / next), LEAST_PARTNERS));
    const summand = recur(term);
    return element(
      table('others', sumsOfOthers(range(j.length).map((n) => at(n)(summand)))),
      position!,
    );
  });

  return (most) =>
    sparseEntries(model)
      .flatMap(({ row, column, position, value }) => {
        const count = Math.min(lengthOf(row), most);
        return range(count).map((n): Nonzero => {
          const site = count > 1 ? Math.round((n * (lengthOf(row) - 1)) / (count - 1)) : 0;
          const here = at(site);
          return [
            first.get(row)! + site,
            first.get(column)! + (position ? here(position) : 0),
            here(row.index ? withSumsDone(value) : value),
          ];
        });
      })
      .filter(([, , value]) => Number.isFinite(value));
}

/** A sum of forces, from at most so many of its terms. Constant weights are all added, since one may outweigh the rest. */
function sampled(sum: Expr, most: number): Expr {
  const [j, body] = sum.args as [Index, Expr];
  if (j.length <= most || lineOf(sum) || !hasRole(body, 'state')) return sum;
  // Steps of the golden ratio share no period with the sites.
  const places = range(most).map((n) => Math.floor(j.length * ((n * GOLDEN) % 1)));
  const n = index('partner', most);
  const term = substitute(body, j, element(table('partners', places), n));
  return mul(div(j.length, most), summed(n, term));
}

/** For each term, the sum of all the rest. */
function sumsOfOthers(terms: readonly number[]): number[] {
  const earlier = (list: readonly number[], total = 0): number[] =>
    list.map((term) => [total, (total += term)][0]);
  const later = earlier(terms.toReversed()).reverse();
  return earlier(terms).map((sum, n) => sum + later[n]);
}

/** Of J − shift I, by the power method. The mean growth over many passes also serves for a complex pair. */
function spectralRadius(J: readonly Nonzero[], size: number, shift: number): number {
  let v = Float64Array.from(range(size), (i) => Math.sin((i + 1) ** 2));
  let growth = 0;
  for (let pass = 0; pass < ITERATIONS; pass++) {
    const w = v.map((value) => -shift * value);
    for (const entry of J) w[entry[0]] += entry[2] * v[entry[1]];
    const norm = w.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
    if (norm === 0) return 0;
    if (2 * pass >= ITERATIONS) growth += Math.log(norm);
    v = w.map((value) => value / norm);
  }
  return Math.exp(growth / (ITERATIONS / 2));
}
