/** Both ways to write the dynamics, read into one right-hand side for each state. */
import { addAll, factorsOf, mul, termsOf } from '../../algebra/arithmetic.js';
import { hasRole, ZERO, type Expr } from '../../algebra/expr.js';
import { substitute, sumOver } from '../../algebra/indexing.js';
import { toText } from '../../algebra/notations.js';
import type { Entry } from '../../document.js';
import { located, suggest } from '../../errors.js';
import { warning, type Warning } from '../../warnings.js';
import { type Differentials, type State, type Wiener } from '../model.js';
import { entryOf, labelOf, type Slot } from '../slot.js';
import { DT, type Axis, type Names } from './names.js';

export interface Declarations {
  readonly names: Names;
  readonly states: ReadonlyMap<string, State>;
  /** The noises that have a differential: Wiener processes, and the counts of jumps. */
  readonly wieners: ReadonlyMap<string, Wiener>;
  /** Those of them that are Wiener processes. */
  readonly brownian: readonly Wiener[];
  /** Writes correlated increments in independent ones. */
  readonly decorrelate: (expr: Expr) => Expr;
}

/** The slot that a key such as `x` or `x[i]` names, and the index that its formula is written in. */
export function findSlot<S extends Slot>(
  key: string,
  entry: Entry,
  names: Names,
  slots: ReadonlyMap<string, S>,
  kind: string,
): { slot: S; axis?: Axis; inOwnIndex: (expr: Expr) => Expr } {
  const { name, axis: written } = names.key(key, entry);
  const slot = slots.get(name);
  if (!slot)
    return entry.failAtKey(
      `"${name}" is not a ${kind}`,
      suggest(name, slots.keys(), `The ${kind}s are`),
    );
  const axis = written ?? names.meaning(name)!.axis;
  if (axis?.index.length !== slot.index?.length) {
    entry.failAtKey(
      `"${key}" does not fit the declaration of "${name}"`,
      `Write ${labelOf(slot)}.`,
    );
  }
  return {
    slot,
    axis,
    inOwnIndex: (expr) => (axis ? substitute(expr, axis.index, slot.index!) : expr),
  };
}

/** `moved` are the states that events or reactions change, and that so need no equation. */
export function readDynamics(
  sections: Partial<Record<'equations' | 'drift' | 'diffusion' | 'state', Entry>>,
  declared: Declarations,
  implied: Differentials,
  moved: ReadonlySet<Slot>,
  warnings: Warning[],
): Differentials {
  const { equations, drift, diffusion } = sections;
  if (equations) {
    (drift ?? diffusion)?.failAtKey(
      'the model also has "equations"',
      'Give either equations, or drift and diffusion.',
    );
    for (const name of ['t', ...declared.wieners.keys()]) {
      if (
        declared.names.meaning(`d${name}`) &&
        equations.list().some((entry) => entry.read(tokenizeRightSide).includes(`d${name}`))
      ) {
        equations.fail(
          `"d${name}" is both a declared name and a differential`,
          'Rename the declared one.',
        );
      }
    }
  }
  const differentials = equations
    ? readEquations(equations, declared)
    : readCoefficients(drift, diffusion, declared, warnings);
  for (const [key, entry] of sections.state!.map()) {
    const state = declared.states.get(declared.names.key(key, entry).name)!;
    if (differentials.has(state) && implied.has(state))
      entry.failAtKey(
        `"${key}" has an equation, and "structure" writes another`,
        'Keep one of them.',
      );
    if (differentials.has(state) || implied.has(state) || moved.has(state)) continue;
    const fix = equations
      ? `Add "d${key} = ..." under "equations"`
      : `Add "${key}" under "drift" or "diffusion"`;
    entry.failAtKey(`"${key}" has no equation`, `${fix}; write 0 if it is constant.`);
  }
  return new Map([...differentials, ...implied]);
}

const tokenizeRightSide = (text: string): string[] =>
  text.slice(text.indexOf('=') + 1).split(/[^\p{ID_Continue}]+/u);

function readEquations(section: Entry, { names, states }: Declarations): Differentials {
  const result: Differentials = new Map();
  for (const entry of section.list()) {
    const left = /^\s*d([^=]*)=(?!=)/su.exec(entry.text());
    if (!left)
      return entry.fail('an equation starts with a differential', 'Write dX = a*dt + b*dW.');
    const key = left[1]
      .trim()
      .replace(/\s*\(\s*t\s*\)$/, '')
      .replace(/^[^[]+/, (name) => names.plain(name));
    const { slot, axis, inOwnIndex } = findSlot(key, entry, names, states, 'state');
    if (result.has(slot)) entry.fail(`a second equation for "${key}"`, 'Keep one of them.');
    const value = names.read(entry, 'equation', [axis], left[0].length);
    const term = offendingTerm(value);
    if (term && hasDifferential(term)) {
      entry.fail(
        `the term ${toText(term)} is not linear in its differentials`,
        'Each term takes dt or one noise differential as a factor, once.',
      );
    }
    if (term)
      entry.fail(
        `the term ${toText(term)} has no differential`,
        'Multiply it by dt or by a noise differential.',
      );
    result.set(slot, inOwnIndex(value));
  }
  return result;
}

const hasDifferential = (expr: Expr): boolean => hasRole(expr, 'step', 'noise');

/** The first part of `expr` that is not a coefficient times a differential. */
function offendingTerm(expr: Expr): Expr | undefined {
  if (expr === ZERO) return undefined;
  if (!hasDifferential(expr)) return expr;
  const first = (parts: readonly Expr[]): Expr | undefined =>
    parts.map(offendingTerm).find(Boolean);
  const [a, b, c] = expr.args;
  switch (expr.op) {
    case 'variable':
    case 'element':
      return undefined;
    case 'add':
      return first(termsOf(expr));
    case 'sum':
      return offendingTerm(b);
    case 'select':
      return hasDifferential(a) ? expr : first([b, c]);
    case 'mul': {
      const carriers = factorsOf(expr).filter(hasDifferential);
      return carriers.length === 1 ? first(carriers) : expr;
    }
    default:
      return expr;
  }
}

export function readCoefficients(
  drift: Entry | undefined,
  diffusion: Entry | undefined,
  { names, states, wieners }: Declarations,
  warnings: Warning[],
): Differentials {
  const rows = (
    section: Entry | undefined,
    read: (entry: Entry, axis?: Axis) => Expr,
  ): Differentials => {
    const result: Differentials = new Map();
    for (const [key, entry] of section?.map() ?? []) {
      const { slot, axis, inOwnIndex } = findSlot(key, entry, names, states, 'state');
      if (result.has(slot)) entry.failAtKey(`a second entry for "${key}"`, 'Keep one of them.');
      result.set(slot, inOwnIndex(read(entry, axis)));
    }
    return result;
  };

  // A noise with the row's index drives its own entry; one with another index is summed over.
  const term = (key: string, entry: Entry, row?: Axis): Expr => {
    const { slot, axis } = findSlot(key, entry, names, wieners, 'noise');
    const value = mul(names.read(entry, 'coefficient', [row, axis]), entryOf(slot, axis?.index));
    return axis && axis !== row ? sumOver(axis.index, value) : value;
  };
  const noiseTerms = rows(diffusion, (entry, axis) => {
    if (entry.isMap || entry.isBlank)
      return addAll([...entry.map()].map(([key, cell]) => term(key, cell, axis)));
    const [only, ...others] = wieners.keys();
    if (only !== undefined && others.length === 0) return term(only, entry, axis);
    return entry.fail(
      'this does not say which noise it multiplies',
      `List the noises under "noise", and write { ${only ?? 'W'}: ... }.`,
    );
  });
  const driftTerms = rows(drift, (entry, axis) => mul(names.read(entry, 'state', [axis]), DT));

  const result = new Map(driftTerms);
  for (const [state, value] of noiseTerms) {
    if (driftTerms.size > 0 && !driftTerms.has(state)) {
      warnings.push(
        ...warning(
          'missing-drift',
          located(drift!.place, `no entry for "${labelOf(state)}", so its drift is 0`),
        ),
      );
    }
    result.set(state, addAll([driftTerms.get(state) ?? ZERO, value]));
  }
  return result;
}
