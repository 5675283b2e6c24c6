/** Reactions become equations in the states, each with its propensity. */
import type { Draft } from './draft.js';
import { flag, identifier, invalid, items, refuse } from './elements.js';
import { partsOf, product, variablesOf, type Formula } from './formula.js';
import { directions } from './reversible.js';
import type { Quantity, Symbols } from './symbols.js';
import { valueOf } from './value.js';
import type { Element } from './xml.js';

type Side = Map<Quantity, number>;

/** Returns the species that the reactions change. */
export function addReactions(model: Element, symbols: Symbols, draft: Draft): Set<Quantity> {
  const changed = new Set<Quantity>();
  const repeats = new Map<string, number>();
  const splitByDefault: Element[] = [];
  for (const reaction of items(model, 'listOfReactions')) {
    if (flag(reaction, 'fast'))
      refuse(reaction, 'a fast reaction cannot be imported', 'Give it a rate, and fast="false".');
    const id = identifier(reaction);
    const [left, right] = ['listOfReactants', 'listOfProducts'].map((list) =>
      readSide(items(reaction, list), model, symbols, draft),
    );
    const law = symbols.rate(reaction);
    const [used, made] = [surplus(left, right), surplus(right, left)];
    for (const species of [...used, ...made]) changed.add(species);
    if (used.length + made.length === 0) {
      draft.remark(`The reaction ${id} changes no amount, so it has no entry.`);
      continue;
    }
    const add = (from: Side, to: Side, label: string, rate: Formula): void => {
      const equation = `${written(from)} -> ${written(to)}`;
      const earlier = repeats.get(equation) ?? 0;
      repeats.set(equation, earlier + 1);
      // Spaces keep the keys apart. In a sum of the rates, a negative one would go unreported.
      const key = equation.replace('->', `${' '.repeat(earlier)}->`);
      draft.add('reactions', key, rate, reaction, label);
    };
    const isNet = flag(reaction, 'reversible', true) && law.signed;
    const both = isNet && directions(law, namesOf(used), namesOf(made));
    if (both) {
      if (!reaction.attributes.has('reversible')) splitByDefault.push(reaction);
      add(left, right, id, both.forward);
      add(right, left, `${id} backward`, both.backward);
      continue;
    }
    if (isNet)
      draft.warn(
        reaction,
        `${id} is reversible, but its law is not forward - backward, so it only runs forward. A run reports a rate that turns negative.`,
      );
    add(left, right, id, law);
  }
  if (splitByDefault.length > 0)
    draft.warn(
      splitByDefault[0],
      `a reaction is reversible unless it says otherwise, so a forward and a backward one stand for each of ${splitByDefault.map((own) => identifier(own)).join(', ')}. That adds noise; reversible="false" keeps a law whole.`,
    );
  return changed;
}

function readSide(references: Element[], model: Element, symbols: Symbols, draft: Draft): Side {
  const side: Side = new Map();
  for (const reference of references) {
    const species = symbols.find(reference, 'species', 'species');
    const { element } = species;
    if (flag(element, 'boundaryCondition') || flag(element, 'constant')) continue;
    if (species.assignmentRule ?? species.rateRule)
      invalid(reference, 'a rule sets this species too', 'Give it boundaryCondition="true".');
    const converter = [element, model].find(({ attributes }) => attributes.has('conversionFactor'));
    const factors = [
      reference.attributes.has('id')
        ? symbols.now(symbols.find(reference, 'id'))
        : symbols.givenValue(reference),
      ...(converter ? [symbols.now(symbols.find(converter, 'conversionFactor', 'parameter'))] : []),
    ];
    const count = wholeValue(product(factors), reference, !!converter, draft);
    if (count > 0) side.set(species, (side.get(species) ?? 0) + count);
  }
  return side;
}

function wholeValue(formula: Formula, reference: Element, scaled: boolean, draft: Draft): number {
  const what = scaled ? 'its stoichiometry times its conversion factor' : 'its stoichiometry';
  if (variablesOf(formula).size > 0)
    refuse(reference, `${what} varies`, 'Write one reaction for each value.');
  const value = valueOf(formula);
  if (!Number.isSafeInteger(value) || value < 0)
    refuse(
      reference,
      `${what} is ${value}, and a reaction moves a whole number of molecules, 0 or more`,
      'Rescale the reaction.',
    );
  for (const { op, text } of partsOf([formula])) if (op === 'name') draft.freeze(text);
  return value;
}

const surplus = (side: Side, other: Side): Quantity[] =>
  [...side]
    .filter(([species, count]) => count > (other.get(species) ?? 0))
    .map(([species]) => species);

const namesOf = (species: readonly Quantity[]): string[] => species.map(({ name }) => name);

/** In the order of the names, so that `A + B` and `B + A` are one key. */
const written = (side: Side): string =>
  [...side]
    .sort(([a], [b]) => (a.name < b.name ? -1 : 1))
    .map(([{ name }, count]) => (count === 1 ? name : `${count} ${name}`))
    .join(' + ') || '0';
