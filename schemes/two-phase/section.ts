/**
 * `structure.twoPhase`: particles in a turbulent flow. Each direction writes the equations
 *
 *     dx = U dt,    dU = ((V − U)/tau + A) dt,    dV = (C − V/T) dt + sigma dW.
 */
import { add, div, mul, sub } from '../../generator/algebra/arithmetic.js';
import { ZERO, type Expr } from '../../generator/algebra/expr.js';
import { Entry } from '../../generator/document.js';
import { type Differentials, type Implied, type State } from '../../generator/model/model.js';
import type { Section } from '../../generator/model/read/declared.js';
import {
  findSlot,
  readCoefficients,
  type Declarations,
} from '../../generator/model/read/equations.js';
import { DT } from '../../generator/model/read/names.js';
import type { Formula } from '../../generator/model/read/spec.js';
import { entryOf, labelOf } from '../../generator/model/slot.js';

interface DirectionSpec {
  /** The states x, U and V. */
  position: string;
  velocity: string;
  fluid: string;
  tau: Formula;
  T: Formula;
  A?: Formula;
  C?: Formula;
  /** The diffusion of V, written like a row of `diffusion`. */
  sigma?: Formula | Record<string, Formula>;
}

export type TwoPhaseSpec = DirectionSpec | DirectionSpec[];

/** dU = (pull V − drag U + A) dt and dV = (C − rate V) dt + noise. Rates, unlike times, may be 0. */
export type Coefficients = Readonly<Record<'pull' | 'drag' | 'rate' | 'A' | 'C', Expr>>;

/** One direction of space. */
export interface Triple {
  readonly x: State;
  readonly U: State;
  readonly V: State;
  readonly coefficients: Coefficients;
}

interface TwoPhase extends Implied {
  readonly triples: readonly Triple[];
}

const FIELDS = ['position', 'velocity', 'fluid', 'tau', 'T', 'A', 'C', 'sigma'] as const;

export const TWO_PHASE_SECTION: Section<TwoPhase> = { key: 'twoPhase', read: readTwoPhase };

function readTwoPhase(section: Entry, declarations: Declarations): TwoPhase {
  const differentials: Differentials = new Map();
  const entries = section.isList ? section.list() : [section];
  if (entries.length === 0)
    section.fail('there is no direction', 'Give one entry for each direction of space.');
  const triples = entries.map((entry) => readTriple(entry, declarations, differentials));
  return { triples, differentials };
}

function readTriple(
  entry: Entry,
  declarations: Declarations,
  differentials: Differentials,
): Triple {
  const { names, states } = declarations;
  const fields = entry.fields(FIELDS);
  const required = (name: (typeof FIELDS)[number]): Entry =>
    fields[name] ??
    entry.fail(`"${name}" is missing`, 'A direction needs position, velocity, fluid, tau and T.');

  const [x, U, V] = (['position', 'velocity', 'fluid'] as const).map((role) => {
    const given = required(role);
    const { slot } = findSlot(given.text(), given, names, states, 'state');
    if (differentials.has(slot))
      given.fail(`${labelOf(slot)} has another role already`, 'Name each state once.');
    differentials.set(slot, ZERO);
    return slot;
  });
  if (U.index !== x.index || V.index !== x.index)
    entry.fail(
      `${labelOf(x)}, ${labelOf(U)} and ${labelOf(V)} differ in shape`,
      'Make them three scalars, or three arrays over one index.',
    );

  const { axis } = names.meaning(x.variable.name)!;
  const read = (given?: Entry): Expr => (given ? names.read(given, 'state', [axis]) : ZERO);
  const [drag, rate] = (['tau', 'T'] as const).map((name) => {
    const time = read(required(name));
    if (time.op === 'constant' && time.value.sign <= 0)
      required(name).fail(`${name} is not positive`, 'It is a relaxation time, however short.');
    return div(1, time);
  });
  const [A, C] = [fields.A, fields.C].map(read);
  const row = fields.sigma && new Entry(new Map([[V.variable.name, fields.sigma]]), entry.place);
  const noise = readCoefficients(undefined, row, declarations, []).get(V) ?? ZERO;

  const [u, v] = [entryOf(U), entryOf(V)];
  differentials
    .set(x, mul(u, DT))
    .set(U, mul(add(mul(drag, sub(v, u)), A), DT))
    .set(V, add(mul(sub(C, mul(rate, v)), DT), noise));
  return { x, U, V, coefficients: { pull: drag, drag, rate, A, C } };
}
