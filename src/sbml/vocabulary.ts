/** The part of SBML that is understood. The rest is refused here, so that nothing is passed over. */
import { suggest } from '../../generator/errors.js';
import { attribute, child, flag, invalid, isRemark, refuse, requireNoText } from './elements.js';
import type { Element } from './xml.js';

const COMMON = ['id', 'name', 'metaid', 'sboTerm'];

/** An element's attributes, and the children of which it may have one each. */
const PARTS = new Map<string, [attributes: string, children?: string]>([
  ['sbml', ['level version', 'model']],
  [
    'model',
    [
      'substanceUnits timeUnits volumeUnits areaUnits lengthUnits extentUnits conversionFactor',
      'listOfFunctionDefinitions listOfUnitDefinitions listOfCompartmentTypes listOfSpeciesTypes ' +
        'listOfCompartments listOfSpecies listOfParameters listOfInitialAssignments listOfRules ' +
        'listOfConstraints listOfReactions listOfEvents',
    ],
  ],
  ['functionDefinition', ['', 'math']],
  ['unitDefinition', ['', 'listOfUnits']],
  ['unit', ['kind exponent scale multiplier offset']],
  ['compartmentType', ['']],
  ['speciesType', ['']],
  ['compartment', ['compartmentType spatialDimensions size units outside constant']],
  [
    'species',
    [
      'speciesType compartment initialAmount initialConcentration substanceUnits charge ' +
        'hasOnlySubstanceUnits boundaryCondition constant conversionFactor',
    ],
  ],
  ['parameter', ['value units constant']],
  ['localParameter', ['value units']],
  ['initialAssignment', ['symbol', 'math']],
  ['assignmentRule', ['variable', 'math']],
  ['rateRule', ['variable', 'math']],
  [
    'reaction',
    ['reversible fast compartment', 'listOfReactants listOfProducts listOfModifiers kineticLaw'],
  ],
  ['speciesReference', ['species stoichiometry constant', 'stoichiometryMath']],
  ['modifierSpeciesReference', ['species']],
  ['stoichiometryMath', ['', 'math']],
  ['kineticLaw', ['', 'math listOfParameters listOfLocalParameters']],
  ['event', ['useValuesFromTriggerTime timeUnits', 'trigger priority listOfEventAssignments']],
  ['trigger', ['initialValue persistent', 'math']],
  ['priority', ['', 'math']],
  ['eventAssignment', ['variable', 'math']],
]);

/** What a list holds, where that is not the singular of its name. */
const LISTS = new Map([
  ['listOfSpecies', 'species'],
  ['listOfRules', 'assignmentRule rateRule'],
  ['listOfReactants', 'speciesReference'],
  ['listOfProducts', 'speciesReference'],
  ['listOfModifiers', 'modifierSpeciesReference'],
]);

const CONVERTS_UNITS: [string, string] = [
  'units of its own imply a conversion, which is not made',
  'Convert the file to level 2 version 4, or later.',
];

/** By the name of an element or an attribute. */
const REFUSED = new Map<string, [reason: string, hint: string]>([
  ['algebraicRule', ['algebraic rules cannot be imported', 'Solve it, for an assignment rule.']],
  ['delay', ['an event cannot have a delay', 'Put the later time in the trigger.']],
  ['constraint', ['a run would not check this constraint', 'Remove it, and add a "stop" later.']],
  ['spatialSizeUnits', CONVERTS_UNITS],
  ['substanceUnits', CONVERTS_UNITS],
  ['timeUnits', CONVERTS_UNITS],
]);

/** The model of a document, once all of it is known to be understood. */
export function openSbml(root: Element): { model: Element; level: number } {
  if (root.name !== 'sbml') invalid(root, 'this is not SBML', 'Its outermost element is <sbml>.');
  const [level, version] = ['level', 'version'].map((name) => Number(attribute(root, name)));
  if (!(level === 2 && version <= 5) && !(level === 3 && version <= 2))
    refuse(
      root,
      level ? `level ${level} version ${version} cannot be imported` : 'it gives no level',
      'Convert the file to level 2 (up to version 5) or level 3 (up to version 2).',
    );
  if (!new RegExp(`^http://www\\.sbml\\.org/sbml/level${level}($|/)`).test(root.namespace))
    invalid(root, `its namespace is not that of SBML level ${level}`);
  for (const key of root.attributes.keys())
    if (key.endsWith(' required') && flag(root, key)) refusePackage(root, key.split(' ')[0]);
  check(root);
  return { model: child(root, 'model') ?? invalid(root, 'it has no model'), level };
}

const PACKAGE = /^http:\/\/www\.sbml\.org\/sbml\/level3\/version\d+\/(?!core)/;

/** These only draw or group a model. Any other package may change it, even if it is not marked as required. */
const isDecoration = (namespace: string): boolean =>
  PACKAGE.test(namespace) && /\/(layout|render|groups)\//.test(namespace);

function refusePackage(element: Element, namespace: string): never {
  refuse(
    element,
    `it needs the package ${namespace}, and only core SBML can be imported`,
    'Flatten the model to core SBML.',
  );
}

function checkPackage(element: Element, namespace: string): void {
  if (PACKAGE.test(namespace) && !isDecoration(namespace)) refusePackage(element, namespace);
}

function check(element: Element): void {
  requireNoText(element);
  const { name } = element;
  const isList = name.startsWith('listOf');
  const [attributes, children = ''] = isList
    ? ['', LISTS.get(name) ?? name[6].toLowerCase() + name.slice(7, -1)]
    : PARTS.get(name)!;
  const known = [...COMMON, ...attributes.split(' ').filter(Boolean)];
  for (const key of element.attributes.keys()) {
    if (key.includes(' ') && !key.endsWith(' required')) checkPackage(element, key.split(' ')[0]);
    if (key.includes(' ') || known.includes(key)) continue;
    if (REFUSED.has(key)) refuse(element, ...REFUSED.get(key)!);
    invalid(element, `unknown attribute "${key}"`, suggest(key, known, 'Attributes'));
  }
  const seen = new Set<string>();
  for (const part of element.children) {
    if (isDecoration(part.namespace) || isRemark(part)) continue;
    checkPackage(part, part.namespace);
    if (REFUSED.has(part.name)) refuse(part, ...REFUSED.get(part.name)!);
    const isCore = part.name === 'math' || part.namespace === element.namespace;
    if (!isCore || !children.split(' ').includes(part.name))
      refuse(part, `this is no part of <${name}> in core SBML`, 'Remove it, or correct its name.');
    if (!isList && seen.has(part.name)) invalid(part, `<${name}> has two of these`);
    seen.add(part.name);
    if (part.name !== 'math') check(part);
  }
}
