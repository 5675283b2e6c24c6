/** A document becomes a model: names are declared first, so that sections may come in any order. */
import { add, addAll, mul } from '../../algebra/arithmetic.js';
import { index, ONE, variable, ZERO, type Expr, type Variable } from '../../algebra/expr.js';
import { substitution } from '../../algebra/indexing.js';
import { toText } from '../../algebra/notations.js';
import { tokenize } from '../../algebra/tokens.js';
import type { Entry } from '../../document.js';
import type { Warning } from '../../warnings.js';
import { datesOf, describeEvent, formulasOf, STOPPING, stops } from '../events.js';
import { requireConserved } from '../invariants.js';
import {
  DIAGNOSTIC,
  type Model,
  type ParameterValue,
  type Requirement,
  type State,
} from '../model.js';
import { labelOf, type Slot } from '../slot.js';
import { readCondition, requireReachable } from './condition.js';
import { constantRequirements } from './constants.js';
import { readCorrelation } from './correlation.js';
import { dateRequirements, readDates } from './dates.js';
import { readDeclared, type Section } from './declared.js';
import { findSlot, readDynamics } from './equations.js';
import { counted, declareEvents, sparingHeld, whileFree } from './events.js';
import { readControls, readExact } from './exact.js';
import { delayRequirements, readDelays } from './history.js';
import { Names } from './names.js';
import { declareNoises } from './noises.js';
import { readNumber } from './numbers.js';
import { separateParts } from './parts.js';
import { asKinetics, asSpecies, readKinetics, readReactions } from './reactions.js';
import { readArray, readDistribution, readDomain, stateRequirements } from './states.js';

const SECTIONS = [
  'name',
  'description',
  'calculus',
  'indices',
  'parameters',
  'state',
  'definitions',
  'noise',
  'correlation',
  'drift',
  'diffusion',
  'equations',
  'reactions',
  'dates',
  'events',
  'history',
  'domain',
  'observables',
  'stop',
  'invariants',
  'controls',
  'exact',
  'structure',
  'simulate',
] as const;

type Sections = Partial<Record<(typeof SECTIONS)[number], Entry>>;

const LARGEST_INDEX = 1_000_000;

/** Whether the parameter values meet the model's requirements is for `bindParameters` to say. */
export function readModelWith(families: readonly Section[], document: Entry): Model {
  const sections = document.fields(SECTIONS);
  if (!sections.state?.map().size) {
    return (sections.state ?? document).fail(
      'the model has no state',
      'Give each its initial value: state: { X: 1 }.',
    );
  }
  const calculus = sections.calculus?.choice(['ito', 'stratonovich']) ?? 'ito';
  const names = new Names(calculus === 'stratonovich');
  declareIndices(sections.indices, names);
  const { parameters, derived } = declareParameters(sections.parameters, names);
  const slots = declareStates(sections.state, names);
  const readNoises = declareNoises(sections.noise, names, slots.size);
  const readEvents = declareEvents(sections.events, names);
  const defined = [...(sections.definitions?.map() ?? [])].map(([key, entry]) => {
    const { name, axis } = names.key(key, entry);
    names.declare(name, { kind: 'definition', axis, entry }, entry);
    return name;
  });
  checkEnds(sections.indices, names);

  const definitions = new Map([
    ...derived.map((name) => [name, names.define(name, 'parameters')] as const),
    ...defined.map((name) => [name, names.define(name, 'coefficient')] as const),
  ]);
  for (const [name, entry] of sections.dates?.map() ?? []) {
    if (names.key(name, entry).axis) entry.failAtKey('dates cannot be an array', 'Name each set.');
    if (names.meaning(name))
      entry.failAtKey(
        `"${name}" is already the name of a ${names.meaning(name)!.kind}`,
        'Rename one of them.',
      );
    names.records.dates.set(name, readDates(entry, names, name));
  }
  const noises = readNoises();
  const reactions = readReactions(sections.reactions, names);
  const kinetics = readKinetics(sections, calculus);
  const requirements = [...noises.requirements];
  const warnings: Warning[] = [];
  const states = readStates(sections, slots, names, requirements, (state, entry) =>
    asSpecies(state, reactions, kinetics, entry, requirements),
  );
  const plain = noises.wieners.filter(({ name, index }) => !index && noises.named.has(name));
  const correlation = sections.correlation && readCorrelation(sections.correlation, plain, names);
  const decorrelate = substitution(
    new Map(
      correlation?.factor.map((row, i) => [
        plain[i].variable,
        addAll(row.map((entry, j) => mul(entry, plain[j].variable))),
      ]),
    ),
  );
  const brownian = noises.wieners.filter(({ name }) => noises.named.has(name));
  const declarations = { names, states, wieners: noises.named, brownian, decorrelate };
  const declared = readDeclared(sections.structure, families, declarations);
  const implied = [...declared.sections.values()];
  requirements.push(...implied.flatMap((own) => own.requirements ?? []));
  const written = readEvents(states);
  const moved = new Set([
    ...written.events.flatMap(({ changes }) => changes.map(({ slot }) => slot)),
    ...reactions.flatMap(({ species }) => species.map((name) => states.get(name)!)),
  ]);
  const structured = new Map(implied.flatMap((own) => [...own.differentials]));
  const differentials = new Map([
    ...readDynamics(sections, declarations, structured, moved, warnings),
    ...noises.states,
  ]);
  const chemistry = asKinetics(kinetics, reactions, states, {
    noises: noises.wieners.length + noises.jumps.length,
    events: noises.jumps.length + written.events.length,
  });
  for (const [state, term] of chemistry.differentials)
    differentials.set(state, add(differentials.get(state) ?? ZERO, term));
  const owned = [...structured.keys()].find(
    (state) => written.free.has(state) || chemistry.differentials.has(state),
  );
  if (owned)
    sections.structure!.failAtKey(
      `"structure" writes the equation of ${labelOf(owned)}, which a hold or a reaction would change`,
      'Write that equation out.',
    );
  const { drift, noiseTerm, jumps } = separateParts(
    whileFree(differentials, written.free),
    noises.jumps,
    sections.equations ?? sections.diffusion ?? document,
  );
  const observables = readObservables(sections.observables, names);
  const ownStop = sections.stop && readCondition(sections.stop, names, 'stop');
  const invariants = new Map(
    [...(sections.invariants?.map() ?? [])].map(([name, entry]) => [
      name,
      names.read(entry, 'state'),
    ]),
  );
  const controls = readControls(sections.controls, declarations, observables);
  const exact = readExact(sections.exact, declarations, observables);

  const { tracks, readings, registers } = names.records;
  const delays = readDelays(sections.history, declarations);
  const events = [...written.events, ...chemistry.events].map((event) =>
    counted(sparingHeld(event, written.free), names),
  );
  requireReachable(events, { drift, noiseTerm });
  const stop = events.some(stops) ? add(ownStop ?? ZERO, STOPPING) : ownStop;
  const constants = constantRequirements(
    [
      ...differentials.values(),
      ...observables.values(),
      ...[...tracks, ...readings].map(({ of }) => of),
      ...events.flatMap(formulasOf),
      stop ?? ZERO,
    ],
    names.places,
  );
  requirements.push(
    ...written.requirements,
    ...datesOf({ events, readings }).flatMap(dateRequirements),
    ...delays.flatMap(delayRequirements),
  );

  const model: Model = {
    name: textOf(sections.name) ?? 'model',
    description: textOf(sections.description),
    calculus,
    parameters,
    states: [...states.values(), ...noises.states.keys()],
    wieners: [...noises.wieners, ...chemistry.wieners],
    drift,
    noiseTerm: noiseTerm.map(decorrelate),
    jumps: jumps.map((jump) => counted(jump, names)),
    events,
    registers,
    delays,
    colored: noises.colored,
    definitions,
    observables,
    tracks,
    readings,
    stop,
    invariants,
    controls,
    exact,
    declared,
    requirements: [...requirements, ...(correlation?.requirements ?? []), ...constants].filter(
      ({ holds }) => holds !== ONE,
    ),
    statement: [
      ...[...differentials].map(([state, value]) => `d${labelOf(state)} = ${toText(value)}`),
      ...(correlation?.statement ?? []),
      ...events.map(describeEvent),
    ],
    warnings: [...names.warnings, ...warnings],
    document,
  };
  requireConserved(model);
  return model;
}

function declareIndices(section: Entry | undefined, names: Names): void {
  [...(section?.map() ?? [])].forEach(([key, entry], ordinal) => {
    const { size, boundary, ends } = entry.fields(['size', 'boundary', 'ends']);
    const length = readNumber(size ?? entry.fail('the size is missing', 'Write { size: 100 }.'));
    if (!Number.isInteger(length) || length < 1 || length > LARGEST_INDEX) {
      size!.fail(`a size of ${length}`, `Give a whole number from 1 to ${LARGEST_INDEX}.`);
    }
    const { name } = names.key(key, entry);
    const axis = {
      index: index(name, length, ordinal),
      boundary: boundary?.choice(['periodic', 'fixed']),
      ends: ends?.map() ?? new Map<string, Entry>(),
    };
    if (ends && axis.boundary !== 'fixed')
      ends.failAtKey('only a fixed boundary has ends', 'Add "boundary: fixed".');
    names.declare(name, { kind: 'index', axis }, entry);
  });
}

function checkEnds(section: Entry | undefined, names: Names): void {
  for (const key of section?.map().keys() ?? []) {
    const { axis } = names.meaning(key)!;
    for (const [name, ends] of axis!.ends) {
      const meaning = names.meaning(name);
      if (meaning?.axis !== axis || (meaning?.kind !== 'state' && meaning?.kind !== 'parameter')) {
        ends.failAtKey(
          `"${name}" is not a state or a list over ${key}`,
          `Name an array declared as ${name}[${key}].`,
        );
      }
      if (ends.list().length !== 2) ends.fail('an array has two ends', 'Write [before, after].');
    }
  }
}

/** A parameter whose formula names others is derived from them, and follows when they are set. */
function declareParameters(
  section: Entry | undefined,
  names: Names,
): { parameters: Map<Variable, ParameterValue>; derived: string[] } {
  const entries = [...(section?.map() ?? [])].map(([key, entry]) => ({
    ...names.key(key, entry),
    entry,
  }));
  const declared = new Set(entries.map(({ name }) => name));
  const parameters = new Map<Variable, ParameterValue>();
  const derived: string[] = [];
  for (const { name, axis, entry } of entries) {
    const isDerived =
      !entry.isList &&
      entry
        .read(tokenize)
        .some(({ kind, text }) => kind === 'name' && (declared.has(text) || names.meaning(text)));
    if (isDerived) {
      names.declare(name, { kind: 'definition', axis, entry, derived: true }, entry);
      derived.push(name);
      continue;
    }
    const length = axis?.index.length;
    const parameter = variable(name, 'parameter', { ordinal: parameters.size, length });
    names.declare(name, { kind: 'parameter', axis, variable: parameter }, entry);
    const value = entry.isList ? readArray(entry, axis) : readNumber(entry);
    parameters.set(
      parameter,
      length && typeof value === 'number' ? new Array<number>(length).fill(value) : value,
    );
  }
  return { parameters, derived };
}

function declareStates(section: Entry, names: Names): Map<string, Slot & { entry: Entry }> {
  return new Map(
    [...section.map()].map(([key, entry], ordinal) => {
      const { name, axis } = names.key(key, entry);
      const state = variable(name, 'state', { ordinal, length: axis?.index.length });
      names.declare(name, { kind: 'state', axis, variable: state }, entry);
      return [name, { variable: state, index: axis?.index, entry }];
    }),
  );
}

function readStates(
  sections: Sections,
  slots: ReadonlyMap<string, Slot & { entry: Entry }>,
  names: Names,
  requirements: Requirement[],
  adjust: (state: State, entry: Entry) => State,
): Map<string, State> {
  const domains = new Map<Slot, { entry: Entry; ends: (Expr | undefined)[] }>();
  for (const [key, entry] of sections.domain?.map() ?? []) {
    const { slot, axis, inOwnIndex } = findSlot(key, entry, names, slots, 'state');
    domains.set(slot, {
      entry,
      ends: readDomain(entry, names, axis).map((end) => end && inOwnIndex(end)),
    });
  }
  return new Map(
    [...slots].map(([name, slot]) => {
      const initial = readDistribution(slot.entry, names, names.meaning(name)!.axis);
      const [lower, upper] = domains.get(slot)?.ends ?? [];
      const state = adjust(
        { variable: slot.variable, index: slot.index, initial, lower, upper },
        slot.entry,
      );
      requirements.push(...stateRequirements(state, slot.entry, domains.get(slot)?.entry));
      return [name, state];
    }),
  );
}

function readObservables(section: Entry | undefined, names: Names): Map<string, Expr> {
  return new Map(
    [...(section?.map() ?? [])].map(([name, entry]) => {
      if (names.meaning(name)?.kind === 'state' && !names.meaning(name)!.axis) {
        entry.failAtKey(
          `"${name}" is a state, and is reported already`,
          'Give the observable another name.',
        );
      }
      if (name.startsWith(DIAGNOSTIC) || name.includes('\0'))
        entry.failAtKey(
          `names that start with "${DIAGNOSTIC}" or hold a NUL are reserved`,
          'Rename it.',
        );
      return [name, names.read(entry, 'observable')];
    }),
  );
}

const textOf = (entry?: Entry): string | undefined => (entry?.isBlank ? undefined : entry?.text());
