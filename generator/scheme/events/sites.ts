/**
 * Crossings in an array. Each site takes its own course through the step, as a small model in its own
 * entries with all else held still. So one neuron's spike costs no step of the whole population.
 */
import { add, div, mul } from '../../algebra/arithmetic.js';
import {
  dependsOn,
  freeVariables,
  hasRole,
  isReduction,
  nodesOf,
  ordinalOf,
  TIME,
  variable,
  ZERO,
  type Expr,
  type Index,
  type Variable,
} from '../../algebra/expr.js';
import { element, substitute, substitution } from '../../algebra/indexing.js';
import { replaceAll } from '../../algebra/replace.js';
import type { Builder } from '../../kernel/builder.js';
import { mapBlock, mapStatements, STEP, type Block } from '../../kernel/kernel.js';
import {
  allEvents,
  faultCode,
  formulasOf,
  isCrossing,
  mapMark,
  type CrossingEvent,
} from '../../model/events.js';
import { entryOf, type Model, type Slot, type State } from '../../model/model.js';
import { Sde } from '../../model/sde.js';
import { switchedAt } from '../../model/switches.js';
import { Vector } from '../../model/vector.js';
import { withFunctionals } from '../functionals.js';
import { Noise } from '../noise.js';
import type { Stepper } from '../scheme.js';
import { mapAction } from './actions.js';
import { haltOf } from './arming.js';
import { Course, freshStep } from './course.js';

/** The position, which to the site's own model is a constant. */
const SITE = variable('site', 'parameter');

const scalarFor = ({ variable: own }: Slot): Variable =>
  variable(own.name, own.role, { ordinal: ordinalOf(own) });

const atMiddle = (expr: Expr): Expr => switchedAt(expr, add(TIME, div(STEP, 2)));

/** `stirred` is set when an event has changed what others than its site look at. */
export function withSites(
  model: Model,
  stepper: Stepper,
  bridged: boolean,
  k: Builder,
): { stepper: Stepper; stirred?: Variable } {
  const numbers = new Map(allEvents(model).map((event, n) => [event, n]));
  const crossings = model.events.filter(isCrossing);
  const arrayed = crossings.filter(({ index }) => index);
  if (arrayed.length === 0) return { stepper };
  const stirred = variable('stirred', 'state');
  const halts = !!model.stop || arrayed.length < crossings.length;

  const populations = [...new Set(arrayed.map(({ index }) => index!.length))].map((length) => {
    const own = arrayed.filter(({ index }) => index!.length === length);
    const index = own[0].index!;
    const events = new Map(own.map((event) => [reindexed(event, index), numbers.get(event)!]));
    const fired = (event: CrossingEvent): void => {
      if (halts || arrayed.some((other) => disturbs(event, other)))
        k.set(stirred, faultCode('endless', events.get(event)!));
    };
    return population(model, stepper, { events, index, fired, bridged }, k);
  });
  const saves = populations.flatMap(({ save }) => save);
  return {
    stirred,
    stepper: {
      ...stepper,
      carried: [
        ...stepper.carried,
        { variable: stirred },
        ...populations.flatMap(({ carried }) => carried),
      ],
      // The first look at the sites comes with the events of the start.
      begin: [
        ...stepper.begin,
        ...populations.flatMap(({ begin }) => begin),
        ...saves,
        ...k.block(() => k.set(stirred, faultCode('endless', numbers.get(arrayed[0])!))),
      ],
      check: [
        ...k.block(() => k.set(stirred, 0)),
        ...populations.flatMap(({ check }) => check),
        ...stepper.check,
        ...saves,
      ],
    },
  };
}

const readsOthers = (formula: Expr, { variable: array }: Slot, own: Expr): boolean =>
  nodesOf([formula]).some(
    ({ op, args }) => op === 'element' && args[0] === array && args[1] !== own,
  );

/** Whether an event changes what the condition of another reads, at a site that is not its own. */
const disturbs = ({ changes, index }: CrossingEvent, other: CrossingEvent): boolean =>
  changes.some(
    ({ slot, position }) =>
      freeVariables(other.condition).has(slot.variable) &&
      (position !== index || readsOthers(other.condition, slot, other.index!)),
  );

/** The event in the index that its whole population shares. */
function reindexed(event: CrossingEvent, index: Index): CrossingEvent {
  const moved = substitution(new Map([[event.index!, index]]));
  const { changes, ...action } = mapAction(event, moved);
  // An index that stood for every entry must not become the site's.
  if (event.index !== index && changes.some(({ position }) => position === index)) {
    const spare = variable('j', 'index', { length: index.length }) as Index;
    const freed = substitution(new Map([[index, spare]]));
    const apart = mapAction(event, freed);
    return reindexed({ ...apart, changes: apart.changes.map(movedBy(freed)) }, index);
  }
  return {
    ...action,
    index,
    condition: moved(event.condition),
    changes: changes.map(movedBy(moved)),
    marks: event.marks.map((mark) => mapMark(mark, moved)),
  };
}

const movedBy =
  (move: (expr: Expr) => Expr) =>
  <C extends { position?: Expr }>(change: C): C => ({
    ...change,
    position: change.position && move(change.position),
  });

interface Sites {
  readonly events: ReadonlyMap<CrossingEvent, number>;
  readonly index: Index;
  readonly fired: (event: CrossingEvent) => void;
  readonly bridged: boolean;
}

function population(
  model: Model,
  stepper: Stepper,
  { events, index, fired, bridged }: Sites,
  k: Builder,
): { carried: Slot[]; begin: Block; check: Block; save: Block } {
  const { site, arrays, frozen } = siteOf(model, [...events.keys()], index);
  const health = variable('health', 'local');
  const still = { ...stepper, carried: [], begin: [], health, outside: undefined };
  const piece = withFunctionals(
    site,
    { ...still, check: k.block(() => k.declare(health, 0)) },
    bridged,
    k,
    true,
  );
  const [saved, flags] = [
    piece.carried.slice(0, arrays.length),
    piece.carried.slice(arrays.length),
  ];
  const last = arrays.map(({ variable: { name } }) => ({
    variable: variable(`last_${name}`, 'state', { length: index.length }),
    index,
  }));
  const entries = new Map(
    [...site.states, ...saved].map((own, n) => [own.variable, [...arrays, ...last][n].variable]),
  );
  const inArrays = (block: Block): Block => ontoEntries(block, entries, index);

  const sde = Sde.of(site, 'ito', { clip: true });
  const noise = new Noise(site);
  noise.increments();
  const next = sde.x.plus(sde.drift.times(STEP), sde.noiseTerm).map(atMiddle);
  const euler = k.block(() => k.update(site.states.map((state) => [state, next.get(state)])));
  const route = {
    events,
    piece: { ...piece, check: inArrays(piece.check), save: inArrays(piece.save!) },
    move: inArrays(freshStep(euler, noise, k)),
    fired,
  };
  return {
    carried: [...last, ...flags],
    begin: k.block(() => flags.forEach((flag) => k.assign(flag, ZERO))),
    check: k.block(() => {
      for (const [total, name] of frozen) k.declare(name, atMiddle(total));
      k.each(index, () => {
        k.set(piece.done!, 0);
        new Course(model, route, k).run();
      });
    }),
    save: k.block(() => last.forEach((slot, n) => k.assign(slot, entryOf(arrays[n], index)))),
  };
}

/** The model of one site, the arrays whose entries are its states, and names for the sums that all sites share. */
function siteOf(
  model: Model,
  events: readonly CrossingEvent[],
  index: Index,
): { site: Model; arrays: State[]; frozen: Map<Expr, Variable> } {
  const involved = new Set([
    ...events.flatMap(formulasOf).flatMap((formula) => [...freeVariables(formula)]),
    ...events.flatMap(({ changes }) =>
      changes.flatMap(({ slot, position }) => (position === index ? slot.variable : [])),
    ),
  ]);
  const arrays = model.states.filter(
    (state) => state.index?.length === index.length && involved.has(state.variable),
  );
  const [drifts, noises] = [model.drift, model.noiseTerm].map((vector) =>
    arrays.map((state) => vector.get(state, SITE)),
  );
  const isPrivate = (wiener: Slot): boolean =>
    !!wiener.index && !noises.some((term) => readsOthers(term, wiener, SITE));
  const scalars = new Map(
    [...arrays, ...model.wieners.filter(isPrivate)].map((slot) => [
      entryOf(slot, SITE),
      scalarFor(slot),
    ]),
  );
  const shared = nodesOf([...drifts, ...noises]).filter(
    (part) =>
      isReduction(part) &&
      !hasRole(part, 'noise', 'index') &&
      !dependsOn(part, (found) => found === SITE),
  );
  const frozen = new Map(shared.map((total) => [total, variable('total', 'local')]));
  const own = (expr: Expr): Expr => replaceAll(expr, new Map([...scalars, ...frozen]));

  const states = arrays.map((state): State => {
    const here = (bound?: Expr): Expr | undefined => bound && substitute(bound, state.index!, SITE);
    return {
      variable: scalars.get(entryOf(state, SITE))!,
      initial: state.initial,
      lower: here(state.lower),
      upper: here(state.upper),
    };
  });
  const [drift, noiseTerm] = [drifts, noises].map(
    (terms) => new Vector(states.map((state, n) => [state, own(terms[n])])),
  );
  const wieners = model.wieners
    .map((wiener) =>
      isPrivate(wiener)
        ? { name: wiener.name, variable: scalars.get(entryOf(wiener, SITE))! }
        : wiener,
    )
    .filter((wiener) => noiseTerm.values.some((term) => freeVariables(term).has(wiener.variable)));
  const stop = replaceAll(mul(substitute(haltOf(model, events), index, SITE)), scalars);
  return {
    site: { ...model, states, wieners, drift, noiseTerm, stop, jumps: [], events: [], tracks: [] },
    arrays,
    frozen,
  };
}

/** A site's code, on the entries at `index` of the arrays that its scalars stand for. */
function ontoEntries(block: Block, arrays: ReadonlyMap<Variable, Variable>, index: Index): Block {
  const entries = [...arrays].map(([own, array]) => [own, element(array, index)] as const);
  const reading = mapBlock(
    block,
    substitution(new Map<Variable, Expr>([...entries, [SITE, index]])),
  );
  return mapStatements(reading, (statement) => [
    statement.kind === 'set' && arrays.has(statement.target)
      ? { ...statement, target: arrays.get(statement.target)!, subscript: index }
      : statement,
  ]);
}
