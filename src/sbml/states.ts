/** Initial values, rate rules, and what is reported. */
import type { Draft } from './draft.js';
import { attribute, flag, identifier, items, numeric, refuse } from './elements.js';
import { product, quotient, sum, variablesOf, ZERO, type Formula } from './formula.js';
import { placing } from './mathml.js';
import { isSpecies, isState, type Quantity, type Symbols } from './symbols.js';
import { valueOf } from './value.js';
import type { Element } from './xml.js';

/** `counted` are the species that reactions change. */
export function addStates(counted: ReadonlySet<Quantity>, symbols: Symbols, draft: Draft): void {
  checkCounts(counted, symbols, draft);
  for (const quantity of symbols.quantities) {
    const { element, name, rateRule } = quantity;
    const id = identifier(element);
    if (isSpecies(quantity) && (name !== id || !isState(quantity)))
      draft.add('observables', id, symbols.now(quantity), element);
    if (!isState(quantity)) continue;
    const initial = symbols.initial(quantity);
    draft.add('state', name, initial, quantity.initialAssignment ?? element);
    if (rateRule) {
      const drift = placing(rateRule, () => driftOf(quantity, rateRule, symbols));
      draft.add('drift', name, drift, rateRule);
    } else if (!counted.has(quantity) && !quantity.eventAssignment) {
      requireOneReading(quantity, symbols);
      draft.add('drift', name, ZERO, element);
    }
  }
}

/** A concentration times a size may miss a whole number by this share, which a run rounds away. */
const ROUNDING = 1e-9;

function checkCounts(counted: ReadonlySet<Quantity>, symbols: Symbols, draft: Draft): void {
  for (const species of counted) {
    const value = valueOf(symbols.initial(species));
    if (Math.abs(value - Math.round(value)) > ROUNDING * Math.abs(value))
      return draft.warn(
        species.element,
        `${species.name} starts at ${value}, but reactions change it by whole molecules. Rescale the model, or run it with --kinetics mean.`,
      );
  }
}

/** The rule of a concentration c gives c′, and the amount cV changes by c′V + cV′. */
function driftOf(quantity: Quantity, rule: Element, symbols: Symbols): Formula {
  const own = symbols.amount(quantity, symbols.read(rule));
  const volume = symbols.volumeOf(quantity);
  if (!volume) return own;
  const size = symbols.now(volume);
  if (volume.assignmentRule && variablesOf(size).size > 0)
    refuse(
      rule,
      'this changes a concentration, while an assignment rule changes the size of its compartment',
      'Write the rule for the amount, with hasOnlySubstanceUnits="true".',
    );
  if (!volume.rateRule) return own;
  return sum([
    own,
    product([quotient(symbols.now(quantity), size), symbols.read(volume.rateRule)]),
  ]);
}

function requireOneReading(quantity: Quantity, symbols: Symbols): void {
  const volume = flag(quantity.element, 'constant') && symbols.volumeOf(quantity);
  if (!volume || !(isState(volume) || volume.assignmentRule)) return;
  if (variablesOf(symbols.now(volume)).size > 0)
    refuse(
      quantity.element,
      'it is constant in a compartment that is not, which may mean its amount or its concentration',
      'Give it hasOnlySubstanceUnits="true", or an assignment rule.',
    );
}

/** A reaction moves one unit of substance, which is right only if that is one molecule. */
export function checkUnits(
  counted: ReadonlySet<Quantity>,
  model: Element,
  level: number,
  draft: Draft,
): void {
  const definitions = new Map(
    items(model, 'listOfUnitDefinitions').map((unit) => [attribute(unit, 'id'), unit]),
  );
  const isItem = (kind?: string): boolean => kind === 'item' || kind === 'dimensionless';
  const isSingle = (unit: Element): boolean =>
    isItem(attribute(unit, 'kind')) &&
    (numeric(unit, 'multiplier') ?? 1) * 10 ** (numeric(unit, 'scale') ?? 0) === 1;
  const isCount = (id?: string): boolean =>
    definitions.has(id) && id
      ? items(definitions.get(id)!, 'listOfUnits').every(isSingle)
      : id === undefined || isItem(id);
  // In level 2 the default is the mole, and in level 3 there is none.
  const common = level === 2 ? 'substance' : attribute(model, 'substanceUnits');
  const other = [...counted].find(
    ({ element }) => !isCount(attribute(element, 'substanceUnits') ?? common),
  );
  const isExtentOther = counted.size > 0 && !isCount(attribute(model, 'extentUnits'));
  if (other ?? isExtentOther)
    draft.warn(
      other?.element ?? model,
      `${other?.name ?? 'the extent of reactions'} is not measured in items, but each unit is taken as one molecule. If it is more, the noise is too large: rescale the model.`,
    );
}
