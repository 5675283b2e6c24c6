/** What each id of a model is: a parameter, a state or a definition; and what it means in a formula. */
import { cached } from '../../generator/collections.js';
import { suggest } from '../../generator/errors.js';
import type { Draft } from './draft.js';
import { attribute, child, flag, identifier, invalid, items, numeric, refuse } from './elements.js';
import {
  named,
  number,
  ONE,
  product,
  quotient,
  state,
  TIME,
  ZERO,
  type Formula,
} from './formula.js';
import { MathReader, placing, type Scope } from './mathml.js';
import type { Element } from './xml.js';

/** A compartment, a species, a parameter, a reaction's rate or a stoichiometry. */
export interface Quantity {
  readonly element: Element;
  /** In the model file. */
  readonly name: string;
  initialAssignment?: Element;
  assignmentRule?: Element;
  rateRule?: Element;
  eventAssignment?: Element;
}

const SETTERS = ['initialAssignment', 'assignmentRule', 'rateRule', 'eventAssignment'] as const;

type Setter = (typeof SETTERS)[number];

/** The pairs of setters that one quantity may have. */
const COMPATIBLE = [
  'initialAssignment rateRule',
  'initialAssignment eventAssignment',
  'rateRule eventAssignment',
  'eventAssignment eventAssignment',
];

export const isSpecies = ({ element }: Quantity): boolean => element.name === 'species';

export const isState = (quantity: Quantity): boolean =>
  !quantity.assignmentRule &&
  (isSpecies(quantity) || !!(quantity.rateRule ?? quantity.eventAssignment));

const participants = (reaction: Element): Element[] =>
  ['listOfReactants', 'listOfProducts'].flatMap((list) => items(reaction, list));

export class Symbols {
  private readonly byId = new Map<string, Quantity>();
  private readonly math: MathReader;
  private readonly locals = new Map<Element, Map<string, Quantity>>();
  private readonly values = {
    now: new Map<Quantity, Formula>(),
    start: new Map<Quantity, Formula>(),
  };
  private readonly pending = { now: new Set<Quantity>(), start: new Set<Quantity>() };

  constructor(
    model: Element,
    private readonly level: number,
    private readonly draft: Draft,
  ) {
    this.math = new MathReader(items(model, 'listOfFunctionDefinitions'));
    const reactions = items(model, 'listOfReactions');
    const elements = [
      ...['listOfCompartments', 'listOfSpecies', 'listOfParameters'].flatMap((list) =>
        items(model, list),
      ),
      ...reactions,
      ...reactions.flatMap(participants).filter(({ attributes }) => attributes.has('id')),
    ];
    draft.reserve(elements.map((element) => identifier(element)));
    for (const element of elements) declare(this.byId, element, (id) => draft.nameFor(id));
    for (const reaction of reactions) this.declareLocals(reaction);
    for (const setter of [
      ...items(model, 'listOfInitialAssignments'),
      ...items(model, 'listOfRules'),
      ...items(model, 'listOfEvents').flatMap((event) => items(event, 'listOfEventAssignments')),
    ])
      this.attach(setter);
  }

  get quantities(): Quantity[] {
    return [...this.byId.values()];
  }

  /** The quantity that an attribute of `element` names. */
  find(element: Element, key: string, kind?: string): Quantity {
    const quantity = this.lookUp(identifier(element, key), element);
    if (kind && quantity.element.name !== kind) invalid(element, `its "${key}" is not a ${kind}`);
    return quantity;
  }

  /** The formula of a rule, a trigger or the like. */
  read(owner: Element): Formula {
    return this.math.read(owner, this.scope('now'));
  }

  /** As the model file has it, so a species is an amount. */
  now(quantity: Quantity): Formula {
    return this.once('now', quantity, () => {
      const { element, name, assignmentRule } = quantity;
      if (isState(quantity)) return state(name, !isSpecies(quantity) || !!quantity.rateRule);
      if (element.name === 'reaction') {
        const rate = this.rate(element);
        this.draft.add('definitions', name, rate, element);
        return named(name, rate);
      }
      const meaning = assignmentRule
        ? this.amount(quantity, this.read(assignmentRule))
        : this.initial(quantity);
      const section = assignmentRule ? 'definitions' : 'parameters';
      this.draft.add(section, name, meaning, assignmentRule ?? element);
      return named(name, meaning);
    });
  }

  /** The value at time 0, as a formula in the parameters. */
  initial(quantity: Quantity): Formula {
    return this.once('start', quantity, () => {
      const { element } = quantity;
      if (element.name === 'reaction') return this.rate(element, 'start');
      const setter = quantity.initialAssignment ?? quantity.assignmentRule;
      if (setter)
        return this.amount(quantity, this.math.read(setter, this.scope('start')), 'start');
      return isSpecies(quantity) ? this.initialAmount(quantity) : this.givenValue(element);
    });
  }

  /** The kinetic law, which is in substance per time. */
  rate(reaction: Element, time: Time = 'now'): Formula {
    const law =
      child(reaction, 'kineticLaw') ??
      refuse(reaction, 'it has no kinetic law', 'Give it one, or remove it.');
    return this.math.read(law, this.scope(time, this.locals.get(reaction)));
  }

  /** The value of a parameter, a compartment or a stoichiometry that nothing assigns. */
  givenValue(element: Element): Formula {
    const isStoichiometry = element.name === 'speciesReference';
    const formula = child(element, 'stoichiometryMath');
    if (formula) return this.read(formula);
    const key = isStoichiometry
      ? 'stoichiometry'
      : element.name === 'compartment'
        ? 'size'
        : 'value';
    const value = numeric(element, key);
    if (value !== undefined) return number(value);
    if (isStoichiometry && this.level === 2) return ONE;
    return refuse(element, `it has no ${key}, and the model needs one`, `Give it a "${key}".`);
  }

  /** The compartment, if SBML's formulas take the quantity as a concentration in one. */
  volumeOf(quantity: Quantity): Quantity | undefined {
    if (!isSpecies(quantity) || flag(quantity.element, 'hasOnlySubstanceUnits')) return undefined;
    const compartment = this.find(quantity.element, 'compartment', 'compartment');
    const isPoint = numeric(compartment.element, 'spatialDimensions') === 0;
    return isPoint && (this.level === 2 || !hasValue(compartment)) ? undefined : compartment;
  }

  /** From what SBML assigns to a quantity, to what the model file holds. */
  amount(quantity: Quantity, value: Formula, time: Time = 'now'): Formula {
    const volume = this.volumeOf(quantity);
    return volume ? product([value, this.at(time, volume)]) : value;
  }

  private initialAmount({ element }: Quantity): Formula {
    const amount = numeric(element, 'initialAmount');
    const concentration = numeric(element, 'initialConcentration');
    if (concentration === undefined)
      return number(amount ?? refuse(element, 'it has no initial value', 'Give it one.'));
    if (amount !== undefined) invalid(element, 'it has an initial amount and a concentration');
    const compartment = this.find(element, 'compartment', 'compartment');
    return product([number(concentration), this.at('start', compartment)]);
  }

  /** A parameter keeps its name at the start too, so that initial values follow `--set`. */
  private at(time: Time, quantity: Quantity): Formula {
    const changes =
      isState(quantity) || quantity.assignmentRule || quantity.element.name === 'reaction';
    return time === 'start' && changes ? this.initial(quantity) : this.now(quantity);
  }

  private scope(time: Time, locals?: ReadonlyMap<string, Quantity>): Scope {
    return {
      time: time === 'now' ? TIME : ZERO,
      value: (id, element) => {
        const quantity = locals?.get(id) ?? this.lookUp(id, element);
        if (this.level === 2 && quantity.element.name === 'speciesReference')
          invalid(element, `in level 2 the species reference "${id}" has no value`);
        const [value, volume] = [this.at(time, quantity), this.volumeOf(quantity)];
        return volume ? quotient(value, this.at(time, volume)) : value;
      },
    };
  }

  private once(time: Time, quantity: Quantity, build: () => Formula): Formula {
    return cached(this.values[time], quantity, () => {
      if (this.pending[time].has(quantity))
        invalid(quantity.element, 'its value depends on itself');
      this.pending[time].add(quantity);
      return placing(quantity.element, build);
    });
  }

  private lookUp(id: string, at: Element): Quantity {
    return (
      this.byId.get(id) ?? invalid(at, `nothing has the id "${id}"`, suggest(id, this.byId.keys()))
    );
  }

  private declareLocals(reaction: Element): void {
    const law = child(reaction, 'kineticLaw');
    const locals = cached(this.locals, reaction, () => new Map<string, Quantity>());
    for (const list of ['listOfParameters', 'listOfLocalParameters'])
      for (const element of law ? items(law, list) : [])
        declare(locals, element, (id) => this.draft.fresh(`${identifier(reaction)}_${id}`));
  }

  private attach(setter: Element): void {
    const kind = setter.name as Setter;
    const isInitial = kind === 'initialAssignment';
    const quantity = this.find(setter, isInitial ? 'symbol' : 'variable');
    const { element } = quantity;
    if (element.name === 'reaction') invalid(setter, 'the rate of a reaction cannot be set');
    if (!isInitial && element.name === 'speciesReference' && kind !== 'assignmentRule')
      refuse(setter, 'a stoichiometry cannot vary', 'Write one reaction for each value.');
    if (!isInitial && flag(element, 'constant')) invalid(setter, 'it changes what is constant');
    const rival = SETTERS.find(
      (other) => quantity[other] && !COMPATIBLE.includes(`${other} ${kind}`),
    );
    if (rival) invalid(setter, `the ${rival} in line ${quantity[rival]!.place.line} sets it too`);
    quantity[kind] = setter;
  }
}

type Time = 'now' | 'start';

/** A compartment or a parameter may lack one, as long as no formula uses it. */
export const hasValue = (quantity: Quantity): boolean =>
  SETTERS.some((setter) => quantity[setter]) ||
  ['size', 'value'].some((key) => attribute(quantity.element, key) !== undefined);

function declare(
  table: Map<string, Quantity>,
  element: Element,
  nameFor: (id: string) => string,
): void {
  const id = identifier(element);
  const earlier = table.get(id)?.element;
  if (earlier)
    invalid(element, `the ${earlier.name} in line ${earlier.place.line} has this id too`);
  table.set(id, { element, name: nameFor(id) });
}
