/** A document becomes a model: names are declared first, so that sections may come in any order. */
import { add, ne } from '../../algebra/arithmetic.js';
import { ONE, ZERO } from '../../algebra/expr.js';
import { substitution } from '../../algebra/indexing.js';
import { toText } from '../../algebra/notations.js';
import type { Entry } from '../../document.js';
import type { Warning } from '../../warnings.js';
import { datesOf, describeEvents, formulasOf, STOPPING, stops } from '../events.js';
import { requireConserved } from '../invariants.js';
import { type Model } from '../model.js';
import { labelOf } from '../slot.js';
import { readCondition, requireReachable } from './condition.js';
import { constantRequirements } from './constants.js';
import { formulasOfArrayCorrelation, matrixNamed, readCorrelation } from './correlation.js';
import { dateRequirements, readDates } from './dates.js';
import { readDeclared, type Section } from './declared.js';
import { readDynamics } from './equations.js';
import { counted, declareEvents, sparingHeld, whileFree } from './events.js';
import { readControls, readExact } from './exact.js';
import { delayRequirements, readDelays } from './history.js';
import { readMeasurements } from './measurements.js';
import { Names } from './names.js';
import { declareNoises } from './noises.js';
import { readObservables } from './observables.js';
import { alongEdges } from './pairs.js';
import {
  checkEnds,
  checkUnusedFunctions,
  declareDefinitions,
  declareFunctions,
  declareIndices,
  declareParameters,
  declareStructuralScalars,
  parametersReached,
} from './parameters.js';
import { separateParts } from './parts.js';
import { asKinetics, asSpecies, readKinetics, readReactions } from './reactions.js';
import { readSettingFormulas } from './settings.js';
import { declareStates, readStates } from './states.js';
import { declareTables, requireFailuresSeen } from './tables.js';

const SECTIONS = [
  'name',
  'description',
  'calculus',
  'indices',
  'parameters',
  'tables',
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
  'measurements',
  'stop',
  'invariants',
  'controls',
  'exact',
  'structure',
  'simulate',
] as const;

type Sections = Partial<Record<(typeof SECTIONS)[number], Entry>>;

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
  const shaping = parametersReached(shapingFormulas(sections), sections);
  declareTables(sections.tables, names);
  declareFunctions(sections.definitions, names);
  declareStructuralScalars(sections.parameters, shaping, names);
  declareIndices(sections.indices, names);
  const { parameters, derived, structural } = declareParameters(
    sections.parameters,
    shaping,
    names,
    matrixNamed(sections.correlation),
  );
  const slots = declareStates(sections.state, names);
  const readNoises = declareNoises(sections.noise, names, slots.size);
  const readEvents = declareEvents(sections.events, names);
  const defined = declareDefinitions(sections.definitions, names);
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
  const states = readStates(sections.domain, slots, names, requirements, (state, entry) =>
    asSpecies(state, reactions, kinetics, entry, requirements),
  );
  const brownian = noises.wieners.filter(({ name }) => noises.named.has(name));
  const correlation =
    sections.correlation && readCorrelation(sections.correlation, brownian, names);
  const decorrelate = substitution(correlation?.increments ?? new Map());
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
  const measurements = readMeasurements(sections.measurements, names);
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
  const formulas = [
    ...differentials.values(),
    ...observables.values(),
    ...[...tracks, ...readings].map(({ of }) => of),
    ...events.flatMap(formulasOf),
    stop ?? ZERO,
  ];
  const constants = constantRequirements(formulas, names.places);
  requireFailuresSeen([...formulas, ...events.map(({ guard }) => ne(guard, 0))], names.places);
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
    structural,
    settings: readSettingFormulas(sections.simulate, names),
    states: [...states.values(), ...noises.states.keys()],
    wieners: [...noises.wieners, ...chemistry.wieners],
    drift,
    noiseTerm: noiseTerm.map(decorrelate),
    jumps: jumps.map((jump) => counted(jump, names)),
    events: events.map(alongEdges),
    registers: [...registers],
    delays,
    colored: noises.colored,
    definitions,
    observables,
    measurements,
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
    differentials,
    statement: [
      ...[...differentials].map(([state, value]) => `d${labelOf(state)} = ${toText(value)}`),
      ...(correlation?.statement ?? []),
      ...describeEvents(events),
    ],
    warnings: [...names.warnings, ...warnings, ...(correlation?.warnings ?? [])],
    document,
  };
  checkUnusedFunctions(names);
  requireConserved(model);
  return model;
}

/** The sizes of arrays, and a correlation that may be that of an array of noises. */
function shapingFormulas(sections: Sections): Entry[] {
  const sizes = [...(sections.indices?.map().values() ?? [])].flatMap(
    (own) => own.map().get('size') ?? [],
  );
  return [...sizes, ...formulasOfArrayCorrelation(sections.correlation, sections.noise)];
}

const textOf = (entry?: Entry): string | undefined => (entry?.isBlank ? undefined : entry?.text());
