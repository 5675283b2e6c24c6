/**
 * The `noise` section. Every kind comes down to Wiener processes, jumps and states: coloured noise is a
 * state with a Wiener process of its own, and telegraph noise a state that changes sign at each jump.
 */
import { add, div, le, lt, mul, neg, sqrt } from '../../algebra/arithmetic.js';
import {
  HALF,
  isConstant,
  ONE,
  variable,
  ZERO,
  type Expr,
  type Variable,
} from '../../algebra/expr.js';
import type { Entry } from '../../document.js';
import { everywhere, staysFinite } from '../laws.js';
import {
  type Distribution,
  type Jump,
  type Requirement,
  type State,
  type Wiener,
} from '../model.js';
import { entryOf, type Slot } from '../slot.js';
import { shapeOf } from './axes.js';
import { lawRequirements, readLaw } from './laws.js';
import { DT, type Axis, type Names } from './names.js';

const FIELDS = {
  wiener: [],
  white: [],
  poisson: ['rate', 'marks'],
  telegraph: ['amplitude', 'rate', 'start'],
  ou: ['rate', 'sigma', 'start'],
} as const;
type Kind = keyof typeof FIELDS;

interface Declared {
  readonly kind: Kind;
  readonly name: string;
  readonly axis?: Axis;
  readonly entry: Entry;
  readonly fields: Partial<Record<string, Entry>>;
  /** dW or dN. */
  readonly increment: Variable;
  /** The state of a noise that enters by its value. */
  readonly value: Slot;
  readonly marks: readonly (readonly [Variable, Entry])[];
}

/** A jump, before the equations say what it does. */
export type Process = Omit<Jump, 'effect' | 'changes'>;

export interface Noises {
  /** Those whose increments stand in equations: Wiener, white and Poisson. */
  readonly named: ReadonlyMap<string, Wiener>;
  readonly wieners: readonly Wiener[];
  /** Coloured and telegraph noises, each with its differential. */
  readonly states: ReadonlyMap<State, Expr>;
  readonly colored: readonly State[];
  readonly jumps: readonly Process[];
  readonly requirements: readonly Requirement[];
}

/** Declares the names now, and gives what reads the rest once all names are known. */
export function declareNoises(
  section: Entry | undefined,
  names: Names,
  stateCount: number,
): () => Noises {
  const keyed: [string, Entry][] = section?.isMap
    ? [...section.map()]
    : (!section || section.isList || section.isBlank ? (section?.list() ?? []) : [section]).map(
        (entry) => [entry.text(), entry],
      );
  const declared = keyed.map(([key, entry], ordinal): Declared => {
    const kind = section!.isMap ? kindOf(entry) : 'wiener';
    const fields: Declared['fields'] = entry.isMap ? entry.fields(['type', ...FIELDS[kind]]) : {};
    const { name, axis } = names.key(key, entry);
    if (axis && (kind === 'poisson' || kind === 'telegraph'))
      entry.failAtKey(`${kind} noise cannot be an array`, 'Declare each one by its own name.');
    const shape = shapeOf(axis);
    const byValue = kind === 'ou' || kind === 'telegraph';
    const increment = variable(
      kind === 'ou' || kind === 'white' ? `dW_${name}` : `d${name}`,
      'noise',
      { ordinal, ...shape },
    );
    const state = variable(name, 'state', { ordinal: stateCount + ordinal, ...shape });
    names.declare(
      name,
      byValue
        ? { kind: 'state', axis, variable: state }
        : { kind: kind === 'white' ? 'white noise' : 'noise', axis, variable: increment },
      entry,
    );
    if (kind === 'poisson') names.records.events.set(name, {});
    const marks = [...(fields.marks?.map() ?? [])].map(([markKey, law], i) => {
      if (names.key(markKey, law).axis)
        law.failAtKey('a mark cannot be an array', 'Name each one.');
      const mark = variable(markKey, 'local', { ordinal: 2 ** 22 + 64 * ordinal + i });
      names.declare(markKey, { kind: 'mark', variable: mark }, law);
      return [mark, law] as const;
    });
    return {
      kind,
      name,
      axis,
      entry,
      fields,
      increment,
      value: { variable: state, index: axis?.index },
      marks,
    };
  });
  return () => new Reader(names).read(declared);
}

function kindOf(entry: Entry): Kind {
  const kinds = Object.keys(FIELDS) as Kind[];
  const type = entry.isMap ? entry.map().get('type') : entry;
  return (
    type?.choice(kinds) ?? entry.fail('the type is missing', `Write type: ${kinds.join(', ')}.`)
  );
}

const processOf = ({ name, increment, entry }: Declared): Omit<Process, 'rate' | 'marks'> => ({
  name,
  increment,
  guard: ONE,
  place: entry.place,
});

class Reader implements Noises {
  readonly named = new Map<string, Wiener>();
  readonly wieners: Wiener[] = [];
  readonly states = new Map<State, Expr>();
  readonly colored: State[] = [];
  readonly jumps: Process[] = [];
  readonly requirements: Requirement[] = [];

  constructor(private readonly names: Names) {}

  read(declared: readonly Declared[]): Noises {
    for (const noise of declared) this[noise.kind](noise);
    return this;
  }

  private wiener({ name, increment, axis }: Declared): void {
    this.wieners.push({ name, variable: increment, index: axis?.index });
    this.named.set(name, this.wieners.at(-1)!);
  }

  private white(noise: Declared): void {
    this.wiener(noise);
  }

  private poisson(noise: Declared): void {
    const { name, increment } = noise;
    this.named.set(name, { name, variable: increment });
    const marks = noise.marks.map(([mark, entry]) => {
      const law = readLaw(entry, this.names);
      this.requirements.push(...lawRequirements(law, `the mark ${mark.name}`, entry));
      return { variable: mark, law };
    });
    const given = noise.fields.rate && this.names.read(noise.fields.rate, 'state');
    const rate = given && !isConstant(given) ? given : this.rate(noise);
    this.jumps.push({ ...processOf(noise), rate, marks });
  }

  private telegraph(noise: Declared): void {
    const { increment, value } = noise;
    const amplitude = this.number(noise, 'amplitude');
    const sign = noise.fields.start?.choice(['stationary', 'up', 'down']) ?? 'stationary';
    const initial: Distribution =
      sign === 'stationary'
        ? { law: 'discrete', args: [amplitude, neg(amplitude)], chances: [HALF, HALF] }
        : { law: 'fixed', args: [sign === 'up' ? amplitude : neg(amplitude)] };
    const state = { ...value, initial };
    this.states.set(state, mul(-2, value.variable, increment));
    this.jumps.push({ ...processOf(noise), rate: this.rate(noise), marks: [], telegraph: state });
  }

  private ou(noise: Declared): void {
    const {
      name,
      increment,
      value,
      axis,
      entry,
      fields: { start },
    } = noise;
    const [rate, sigma] = [this.rate(noise), this.number(noise, 'sigma')];
    const stationary = !start || (!start.isMap && start.text() === 'stationary');
    const initial: Distribution = stationary
      ? { law: 'normal', args: [ZERO, sqrt(div(mul(sigma, sigma), mul(2, rate)))] }
      : readLaw(start, this.names, axis);
    if (stationary)
      this.demand(
        noise,
        lt(0, rate),
        entry,
        `${name} has no stationary law at a rate of 0`,
        'Give it a start.',
      );
    else
      this.requirements.push(
        ...lawRequirements(initial, `the initial value of ${name}`, start, axis?.index),
      );
    const state = { ...value, initial };
    const wiener = { name: `W_${name}`, variable: increment, index: axis?.index };
    this.wieners.push(wiener);
    this.colored.push(state);
    this.states.set(state, add(mul(-1, rate, entryOf(state), DT), mul(sigma, entryOf(wiener))));
  }

  private rate(noise: Declared): Expr {
    const rate = this.number(noise, 'rate');
    this.demand(
      noise,
      le(0, rate),
      noise.fields.rate!,
      `the rate of ${noise.name} is negative`,
      'A rate is 0 or more.',
    );
    return rate;
  }

  private number(noise: Declared, field: string): Expr {
    const { kind, name, entry, fields, axis } = noise;
    const given =
      fields[field] ??
      entry.fail(`the ${field} of ${name} is missing`, `Write { type: ${kind}, ${field}: ... }.`);
    const value = this.names.read(given, 'parameters', [axis]);
    this.demand(
      noise,
      staysFinite(value),
      given,
      `the ${field} of ${name} is not finite`,
      'Check its formula.',
    );
    return value;
  }

  private demand(
    { axis }: Declared,
    holds: Expr,
    { place }: Entry,
    reason: string,
    hint: string,
  ): void {
    this.requirements.push({ holds: everywhere(axis?.index, holds), reason, hint, place });
  }
}
