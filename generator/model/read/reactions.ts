/** The `reactions` section: events at a rate, or the terms that stand for them in an equation. */
import {
  abs,
  add,
  call,
  div,
  factorsOf,
  le,
  lt,
  max,
  mul,
  mulAll,
  select,
  sqrt,
  sub,
} from '../../algebra/arithmetic.js';
import {
  constant,
  freeVariables,
  HALF,
  integerValue,
  ONE,
  variable,
  ZERO,
  type Expr,
} from '../../algebra/expr.js';
import { partition, range } from '../../collections.js';
import type { Entry } from '../../document.js';
import { suggest } from '../../errors.js';
import { reactantCheck, type Change, type RandomEvent } from '../events.js';
import type { Calculus, Differentials, Requirement, State, Wiener } from '../model.js';
import { DT, type Names } from './names.js';

const KINETICS = ['exact', 'langevin', 'mean'] as const;
export type Kinetics = (typeof KINETICS)[number];

const LARGEST_ORDER = 100;

export interface Reaction {
  readonly name: string;
  readonly propensity: Expr;
  /** By species, with none that stays as it is. */
  readonly net: ReadonlyMap<string, number>;
  /** Every species that it names. */
  readonly species: readonly string[];
  /** Whether the propensity is 0 when reactants are lacking. */
  readonly massAction: boolean;
  readonly entry: Entry;
}

export function readKinetics(
  { simulate, reactions }: Partial<Record<'simulate' | 'reactions', Entry>>,
  calculus: Calculus,
): Kinetics {
  const given = simulate?.map().get('kinetics');
  const kinetics = given?.choice(KINETICS) ?? 'exact';
  if (given && !reactions) given.fail('the model has no reactions', 'Leave it out.');
  if (kinetics === 'langevin' && calculus !== 'ito')
    given!.fail(
      'the chemical Langevin equation is an Itô equation',
      'Write the model in that calculus.',
    );
  return kinetics;
}

export function readReactions(section: Entry | undefined, names: Names): Reaction[] {
  return [...(section?.map() ?? [])].map(([key, entry]) => {
    const sides = key.split(/->|→/);
    if (sides.length !== 2 || sides[0].endsWith('<'))
      entry.failAtKey(
        'a reaction has one arrow, from left to right',
        'Write A + B -> C. The way back is a reaction of its own.',
      );
    const [reactants, products] = sides.map((side) => readSide(side, entry, names));
    const species = [...new Set([...reactants.keys(), ...products.keys()])];
    const net = species.map(
      (name) => [name, (products.get(name) ?? 0) - (reactants.get(name) ?? 0)] as const,
    );
    const constantOf = entry.isMap ? entry.fields(['massAction']).massAction : undefined;
    const ways = constantOf ? [...reactants].map(([name, n]) => choose(name, n, entry, names)) : [];
    return {
      name: key.trim(),
      propensity: mul(names.read(constantOf ?? entry, 'state'), ...ways),
      net: new Map(net.filter(([, change]) => change !== 0)),
      species,
      massAction: !!constantOf,
      entry,
    };
  });
}

function readSide(side: string, entry: Entry, names: Names): Map<string, number> {
  const counts = new Map<string, number>();
  for (const term of ['', '0', '∅'].includes(side.trim()) ? [] : side.split('+')) {
    const [, count = '1', name] = /^\s*(?:(\d{1,9})\s*\*?)?\s*(.*?)\s*$/su.exec(term)!;
    const meaning = names.meaning(name);
    if (meaning?.kind !== 'state' || meaning.axis || +count === 0)
      entry.failAtKey(
        `"${term.trim()}" is not a scalar state, or a whole number of one`,
        suggest(name, names.all('state'), 'The states are'),
      );
    counts.set(name, (counts.get(name) ?? 0) + +count);
  }
  return counts;
}

/** The number of ways to choose n of a species. */
function choose(name: string, n: number, entry: Entry, names: Names): Expr {
  if (n > LARGEST_ORDER)
    entry.failAtKey(
      `mass action takes at most ${LARGEST_ORDER} of a species`,
      'Give the propensity.',
    );
  const { variable: amount } = names.meaning(name) as { variable: Expr };
  const ways = mulAll(range(n).map((taken) => div(sub(amount, taken), taken + 1)));
  // Between whole numbers, where the other kinetics go, the product may be negative.
  return n > 1 ? select(lt(n - 1, amount), ways, 0) : ways;
}

/** The state as the kinetics need it: a count starts whole, and no propensity sees an amount below 0. */
export function asSpecies(
  state: State,
  reactions: readonly Reaction[],
  kinetics: Kinetics,
  { place }: Entry,
  requirements: Requirement[],
): State {
  const { name } = state.variable;
  const changes = reactions.flatMap(({ net }) => net.get(name) ?? []);
  const isRead = reactions.some(({ propensity }) => freeVariables(propensity).has(state.variable));
  if (kinetics === 'langevin' && changes.length > 0 && isRead)
    return { ...state, lower: state.lower ?? ZERO };
  const [start] = state.initial.args;
  const isCount = kinetics === 'exact' && changes.some((change) => change < 0);
  if (!isCount || state.initial.law !== 'fixed' || integerValue(start) !== undefined) return state;
  // A concentration times a volume is whole only but for rounding.
  const whole = call('floor', add(start, HALF));
  requirements.push({
    holds: le(abs(sub(start, whole)), mul(1e-9, abs(start))),
    reason: `exact kinetics counts ${name}, but it does not start at a whole number`,
    hint: 'Give amounts in molecules or individuals, or take "--kinetics mean".',
    place,
  });
  return { ...state, initial: { law: 'fixed', args: [whole] } };
}

/** What the reactions add to a model that has so many noises and events before them. */
export function asKinetics(
  kinetics: Kinetics,
  reactions: readonly Reaction[],
  states: ReadonlyMap<string, State>,
  before: { noises: number; events: number },
): { events: RandomEvent[]; differentials: Differentials; wieners: Wiener[] } {
  if (kinetics !== 'exact')
    return {
      events: [],
      ...asEquations(reactions, states, kinetics === 'langevin', before.noises),
    };
  const events = reactions.map((reaction, n) => asEvent(reaction, states, before.events + n));
  return { events, differentials: new Map(), wieners: [] };
}

function asEvent(
  { name, propensity, net, massAction, entry }: Reaction,
  states: ReadonlyMap<string, State>,
  number: number,
): RandomEvent {
  const changes: Change[] = [...net].map(([species, change]) => ({
    slot: states.get(species)!,
    value: constant(change),
    adds: true,
  }));
  const [safe, unsafe] = partition(
    [...net].flatMap(([species, change]) =>
      change < 0 ? [[states.get(species)!, -change] as const] : [],
    ),
    ([{ variable: amount }, count]) =>
      massAction || (count === 1 && factorsOf(propensity).includes(amount)),
  );
  changes.push(...reactantCheck(unsafe, number));
  return {
    name,
    rate: propensity,
    takes: new Map(safe),
    guard: ONE,
    marks: [],
    changes,
    place: entry.place,
  };
}

/** Each reaction fires a dt + √a dW times in the chemical Langevin equation (Gillespie, 2000), and a dt times in the mean. */
function asEquations(
  reactions: readonly Reaction[],
  states: ReadonlyMap<string, State>,
  noisy: boolean,
  firstOrdinal: number,
): { differentials: Differentials; wieners: Wiener[] } {
  const differentials: Differentials = new Map();
  const wieners = reactions.flatMap(({ propensity, net }, n): Wiener[] => {
    const name = `W_reaction${n + 1}`;
    const increment = variable(`d${name}`, 'noise', { ordinal: firstOrdinal + n });
    const firings = add(mul(propensity, DT), noisy ? mul(sqrt(max(propensity, 0)), increment) : 0);
    for (const [species, change] of net) {
      const state = states.get(species)!;
      differentials.set(state, add(differentials.get(state) ?? 0, mul(change, firings)));
    }
    return noisy && net.size > 0 ? [{ name, variable: increment }] : [];
  });
  return { differentials, wieners };
}
