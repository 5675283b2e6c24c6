/** Both ways to write the dynamics, read into one right-hand side for each state. */
import { addAll, mul } from '../../algebra/arithmetic.js';
import { ZERO, type Expr } from '../../algebra/expr.js';
import { sumOver } from '../../algebra/indexing.js';
import { cell } from '../../algebra/positions.js';
import type { Entry } from '../../document.js';
import { located } from '../../errors.js';
import { warning, type Warning } from '../../warnings.js';
import { type Differentials } from '../model.js';
import { entryOf, labelOf, type Slot } from '../slot.js';
import { bindingsOf, haveOneShape, partsOf, sizesOf } from './axes.js';
import { findSlot, type Declarations } from './declarations.js';
import { DT, type Axis } from './names.js';
import { EquationReader } from './notation.js';

export { findSlot, type Declarations };

/** `moved` are the states that events or reactions change, and that so need no equation. */
export function readDynamics(
  sections: Partial<Record<'equations' | 'drift' | 'diffusion' | 'state' | 'calculus', Entry>>,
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
        equations.list().some((entry) => entry.read(wordsOf).includes(`d${name}`))
      ) {
        equations.fail(
          `"d${name}" is both a declared name and a differential`,
          'Rename the declared one.',
        );
      }
    }
  }
  const differentials = equations
    ? readEquations(equations, declared, !!sections.calculus)
    : readCoefficients(drift, diffusion, declared, warnings);
  addFlights(differentials, declared, sections.state!);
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

/** A plain left side is a differential whatever is declared. */
const wordsOf = (text: string): string[] =>
  text.replace(/^\s*d[^=/]*=/, '').split(/[^\p{ID_Continue}]+/u);

function readEquations(
  section: Entry,
  declared: Declarations,
  isCalculusStated: boolean,
): Differentials {
  const result: Differentials = new Map();
  for (const entry of section.list()) {
    const { state, differential } = new EquationReader(entry, declared).read(isCalculusStated);
    if (result.has(state))
      entry.fail(`a second equation for "${labelOf(state)}"`, 'Keep one of them.');
    result.set(state, differential);
  }
  return result;
}

/** A state x′ is the velocity of x, which so needs no equation of its own. */
function addFlights(
  differentials: Differentials,
  { names, states }: Declarations,
  section: Entry,
): void {
  for (const [name, state] of states) {
    const velocity = states.get(`${name}'`);
    if (!velocity) continue;
    if (!haveOneShape(names.meaning(name)!.axis, names.meaning(`${name}'`)!.axis))
      section.fail(
        `${labelOf(state)} and ${labelOf(velocity)} differ in shape`,
        'Give them the same indices.',
      );
    const flight = mul(entryOf(velocity, state.index), DT);
    if ((differentials.get(state) ?? flight) !== flight)
      section.fail(
        `${name}' is a state, so d${name} is ${name}'*dt, but ${name} has another equation`,
        `Remove that equation, or give ${name}' another name.`,
      );
    differentials.set(state, flight);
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

  // An index that a noise shares with the row is the row's; any other is summed over.
  const term = (key: string, entry: Entry, row?: Axis): Expr => {
    const { slot, axis } = findSlot(key, entry, names, wieners, 'noise');
    const others = partsOf(axis).filter((part) => !partsOf(row).includes(part));
    const bindings = bindingsOf([row, ...others]);
    const position =
      axis &&
      cell(
        partsOf(axis).map(({ index }) => bindings.get(index.name)!),
        sizesOf(axis),
      );
    const value = mul(names.read(entry, 'coefficient', [row, ...others]), entryOf(slot, position));
    return others.reduceRight((inner, { index }) => sumOver(index, inner), value);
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
