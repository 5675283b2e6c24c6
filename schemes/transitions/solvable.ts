/** The states whose equations are closed, and have a transition law that is known. */
import { neg } from '../../generator/algebra/arithmetic.js';
import { leavesOf, partial } from '../../generator/algebra/derivative.js';
import {
  freeVariables,
  hasRole,
  isConstant,
  ZERO,
  type Expr,
} from '../../generator/algebra/expr.js';
import { reachable, submatrix, type Matrix } from '../../generator/algebra/matrix.js';
import { cached, closure, memoize, range } from '../../generator/collections.js';
import { type Model, type State, type Wiener } from '../../generator/model/model.js';
import { affineDrift, ratesByWiener } from '../../generator/model/relaxation.js';
import { entryOf } from '../../generator/model/slot.js';
import type { LinearSystem } from '../noise/response.js';
import { boundedOnlyByZero, perUnit } from './degree.js';

/** A step costs the square of this, and the merging of two steps its cube. */
export const MOST_COUPLED = 20;

/** States with the drift A x + c(t), for a constant A. An array is a block by itself. */
export interface Block {
  readonly states: readonly State[];
  readonly A: Matrix;
  readonly c: readonly Expr[];
}

export interface Solvable {
  readonly blocks: Block[];
  /** The Wiener processes that drive only uncoupled states of one rate, with that rate. */
  readonly rates: Map<Wiener, Expr>;
  /** The parts of the blocks that other noise reaches. */
  readonly systems: LinearSystem[];
  /** dS = S (μ dt + Σ σ dW), with constant μ and σ. */
  readonly geometric: State[];
}

interface Row {
  readonly slopes: ReadonlyMap<State, Expr>;
  readonly rest: Expr;
}

export const solvable = memoize((model: Model): Solvable => {
  const rows = linearRows(model);
  const geometric = model.states.filter((state) => !rows.has(state) && isGeometric(model, state));
  const found: Solvable = { blocks: [], rates: new Map(), systems: [], geometric };
  const blockOf = (states: readonly State[]): Block => ({
    states,
    A: states.map((row) => states.map((column) => rows.get(row)!.slopes.get(column) ?? ZERO)),
    c: states.map((state) => rows.get(state)!.rest),
  });
  for (const { states, wieners } of groupsOf(model, rows)) {
    const rates = commonRates(model, states, rows);
    if (rates) {
      found.blocks.push(...states.map((state) => blockOf([state])));
      for (const [wiener, [rate]] of rates) found.rates.set(wiener, rate);
    } else if (states.length <= MOST_COUPLED && ![...states, ...wieners].some((s) => s.index)) {
      found.blocks.push(blockOf(states));
      if (wieners.length > 0) found.systems.push(noisyPart(model, blockOf(states), wieners));
    }
  }
  return found;
});

export function solvedStates(model: Model): Set<State> {
  const { blocks, geometric } = solvable(model);
  return new Set([...blocks.flatMap(({ states }) => states), ...geometric]);
}

function isGeometric({ drift, noiseTerm }: Model, state: State): boolean {
  const rates = [drift, noiseTerm].map((f) => perUnit(f.get(state), state));
  return boundedOnlyByZero(state) && rates.every((rate) => rate && isConstant(rate));
}

/** The states with constant noise, and a drift that is linear in such states alone. */
function linearRows(model: Model): Map<State, Row> {
  const stateOf = new Map(model.states.map((state) => [entryOf(state), state]));
  const rows = new Map<State, Row>();
  const readers = new Map<State, State[]>();
  for (const state of model.states) {
    if (state.lower || state.upper || !isConstant(model.noiseTerm.get(state))) continue;
    const leaves = [...leavesOf(model.drift.get(state))].filter((leaf) => hasRole(leaf, 'state'));
    const inputs = leaves.flatMap((leaf) => stateOf.get(leaf) ?? []);
    if (inputs.length < leaves.length || inputs.length > MOST_COUPLED) continue;
    const form = affineDrift(model, state, inputs);
    if (!form?.slopes.every(isConstant)) continue;
    const slopes = new Map(inputs.map((input, i) => [input, form.slopes[i]]));
    rows.set(state, { slopes, rest: form.rest });
    for (const input of inputs) cached(readers, input, () => []).push(state);
  }
  const spoilt = model.states.filter((state) => !rows.has(state));
  for (const state of closure(spoilt, (own) => readers.get(own) ?? [])) rows.delete(state);
  return rows;
}

/** The linear states, in groups that share neither a term of the drift nor a noise. */
function groupsOf(
  model: Model,
  rows: ReadonlyMap<State, Row>,
): { states: State[]; wieners: Wiener[] }[] {
  const wienerOf = new Map(model.wieners.map((wiener) => [wiener.variable, wiener]));
  const links = new Map<State | Wiener, (State | Wiener)[]>();
  for (const [state, { slopes }] of rows) {
    const used = [...freeVariables(model.noiseTerm.get(state))];
    for (const other of [state, ...slopes.keys(), ...used.flatMap((v) => wienerOf.get(v) ?? [])]) {
      cached(links, state, () => []).push(other);
      cached(links, other, () => []).push(state);
    }
  }
  const left = new Set(rows.keys());
  const groups = [];
  for (const first of left) {
    const group = closure<State | Wiener>([first], (member) => links.get(member)!);
    const members = [...group].sort((a, b) => a.variable.rank - b.variable.rank);
    const states = members.filter((member) => 'initial' in member);
    for (const state of states) left.delete(state);
    groups.push({ states, wieners: members.filter((member) => 'name' in member) });
  }
  return groups;
}

/** If the states are uncoupled and each noise meets one rate, the noises can be filtered one by one. */
function commonRates(
  model: Model,
  states: readonly State[],
  rows: ReadonlyMap<State, Row>,
): Map<Wiener, readonly Expr[]> | undefined {
  const rates = new Map<State, Expr[]>();
  for (const state of states) {
    const { slopes } = rows.get(state)!;
    if ([...slopes.keys()].some((input) => input !== state)) return undefined;
    rates.set(state, [neg(slopes.get(state) ?? ZERO)]);
  }
  const found = ratesByWiener(model, rates);
  return typeof found === 'string' ? undefined : found;
}

function noisyPart({ noiseTerm }: Model, { states, A }: Block, wieners: Wiener[]): LinearSystem {
  const driven = range(states.length).filter((i) => noiseTerm.get(states[i]) !== ZERO);
  const reached = reachable(states.length, driven, (from, to) => A[to][from] !== ZERO);
  return {
    states: reached.map((i) => states[i]),
    wieners,
    A: submatrix(A, reached),
    B: reached.map((i) => wieners.map((w) => partial(noiseTerm.get(states[i]), w.variable))),
  };
}
