/** MathML becomes a formula. A call of a function definition is written out. */
import { partition } from '../../generator/collections.js';
import { TooLarge, withinLimit } from '../../generator/limits.js';
import {
  attribute,
  child,
  decimal,
  identifier,
  invalid,
  refuse,
  requireNoText,
} from './elements.js';
import { call, choice, number, ONE, PI, quotient, truth, ZERO, type Formula } from './formula.js';
import { OPERATORS } from './operators.js';
import type { Element } from './xml.js';

export interface Scope {
  readonly time: Formula;
  value(id: string, at: Element): Formula;
}

const MATHML = 'http://www.w3.org/1998/Math/MathML';
const SYMBOLS = 'http://www.sbml.org/sbml/symbols/';

/** The value that SBML level 3 fixes, which is not today's. */
const AVOGADRO = 6.02214179e23;

const CONSTANTS = new Map([
  ['true', ONE],
  ['false', ZERO],
  ['pi', PI],
  ['exponentiale', call('exp', [ONE])],
]);

const textOf = (ci: Element): string =>
  ci.children.length === 0 ? ci.texts[0].trim() : invalid(ci, 'only an id belongs here');

export class MathReader {
  private readonly functions = new Map<string, Element>();
  private readonly calling = new Set<string>();
  private depth = 0;
  private work = 0;

  constructor(definitions: readonly Element[]) {
    for (const definition of definitions) {
      const id = identifier(definition);
      if (this.functions.has(id)) invalid(definition, 'another function has this id');
      this.functions.set(id, definition);
    }
  }

  /** The formula in the `<math>` of `owner`. */
  read(owner: Element, scope: Scope): Formula {
    return placing(owner, () => this.formula(contentOf(owner), scope));
  }

  private formula(element: Element, scope: Scope): Formula {
    // A function that ignores an argument can cost much, and leave no long formula to show for it.
    withinLimit('mathml', ++this.work, 'with its functions written out, the model has at least');
    withinLimit('depth', ++this.depth, 'through functions and rules, this nests at least');
    const formula = this.translate(element, scope);
    this.depth--;
    return formula;
  }

  private translate(element: Element, scope: Scope): Formula {
    if (element.namespace !== MATHML)
      invalid(element, 'this is not MathML', `Give <math> the namespace ${MATHML}.`);
    const { name } = element;
    if (name === 'ci') return scope.value(textOf(element), element);
    if (name === 'cn') return literal(element);
    if (name !== 'csymbol') requireNoText(element);
    if (name === 'apply') return this.application(element, scope);
    if (name === 'piecewise') return this.piecewise(element, scope);
    if (name === 'semantics') return this.formula(annotated(element), scope);
    const symbol = name === 'csymbol' && attribute(element, 'definitionURL');
    if (symbol === `${SYMBOLS}time`) return scope.time;
    if (symbol === `${SYMBOLS}avogadro`) return number(AVOGADRO);
    return CONSTANTS.get(name) ?? unknown(element);
  }

  private application(element: Element, scope: Scope): Formula {
    const [head = invalid(element, 'it is empty'), ...rest] = element.children;
    const read = (part: Element): Formula => this.formula(part, scope);
    if (head.name === 'ci') return this.expand(head, rest.map(read), scope);
    const { least, most, qualifier, apply } =
      (head.namespace === MATHML && OPERATORS.get(head.name)) || unknown(head);
    if (head.attributes.has('definitionURL')) unknown(head);
    if (head.children.length > 0) invalid(head, 'the arguments of an operator belong after it');
    const [qualifiers, operands] = partition(rest, ({ name }) => name === qualifier);
    if (operands.length < least || operands.length > most || qualifiers.length > 1)
      invalid(head, `it cannot take ${rest.length} argument(s)`);
    return apply(operands.map(read), qualifiers.map(only).map(read)[0]);
  }

  private piecewise(element: Element, scope: Scope): Formula {
    const last = element.children.at(-1);
    if (last?.name !== 'otherwise')
      refuse(element, 'it has no value where no piece holds', 'End it with an <otherwise>.');
    return element.children.slice(0, -1).reduceRight(
      (rest, piece) => {
        if (piece.name !== 'piece' || piece.children.length !== 2)
          invalid(piece, 'a <piece> with a value and a condition belongs here');
        const [value, test] = piece.children.map((part) => this.formula(part, scope));
        return choice(truth(test), value, rest);
      },
      this.formula(only(last), scope),
    );
  }

  private expand(head: Element, args: readonly Formula[], { time }: Scope): Formula {
    const id = textOf(head);
    const definition = this.functions.get(id) ?? invalid(head, `no function has the id "${id}"`);
    if (this.calling.has(id)) invalid(definition, 'it calls itself');
    const { names, body } = lambdaOf(definition);
    if (names.length !== args.length)
      invalid(head, `"${id}" takes ${names.length} argument(s), and is given ${args.length}`);
    const value = (name: string, at: Element): Formula =>
      args[names.indexOf(name)] ?? invalid(at, `"${name}" is not an argument of the function`);
    this.calling.add(id);
    const result = this.formula(body, { time, value });
    this.calling.delete(id);
    return result;
  }
}

/** Gives a limit that is passed in `build` the place of `element`. */
export function placing<T>(element: Element, build: () => T): T {
  try {
    return build();
  } catch (error) {
    if (!(error instanceof TooLarge) || error.place.file) throw error;
    throw new TooLarge(error.reason, 'Name its parts with assignment rules.', element.place);
  }
}

function only(element: Element): Element {
  requireNoText(element);
  if (element.children.length !== 1) invalid(element, 'exactly one formula belongs here');
  return element.children[0];
}

const contentOf = (owner: Element): Element =>
  only(
    owner.children.find(({ name }) => name === 'math') ??
      refuse(owner, 'it has no formula', 'Give it a <math>, or remove it.'),
  );

function annotated(semantics: Element): Element {
  if (semantics.attributes.has('definitionURL')) unknown(semantics);
  const children = semantics.children.filter(({ name }) => !name.startsWith('annotation'));
  return only({ ...semantics, children });
}

function lambdaOf(definition: Element): { names: string[]; body: Element } {
  // By these annotations a function is a random draw or a derivative, and its body a placeholder.
  const isPlaceholder = child(definition, 'annotation')?.children.some(({ namespace }) =>
    /^http:\/\/sbml\.org\/annotations\/(distribution|symbols)/.test(namespace),
  );
  if (isPlaceholder)
    refuse(definition, 'its meaning is in an annotation', 'Write it as an ordinary function.');
  const content = contentOf(definition);
  const lambda = content.name === 'semantics' ? annotated(content) : content;
  if (lambda.name !== 'lambda') invalid(lambda, 'a <lambda> belongs here');
  const [variables, children] = partition(lambda.children, ({ name }) => name === 'bvar');
  const names = variables.map(only).map(textOf);
  if (new Set(names).size < names.length) invalid(lambda, 'two arguments have the same name');
  return { names, body: only({ ...lambda, children }) };
}

function literal(element: Element): Formula {
  const type = attribute(element, 'type') ?? 'real';
  const parts = element.texts.map((text) => text.trim());
  const read = (text: string): Formula => number(decimal(element, text));
  const isDecimal = (attribute(element, 'base') ?? '10') === '10';
  if (isDecimal && parts.length === 1 && (type === 'real' || type === 'integer'))
    return read(parts[0]);
  if (isDecimal && parts.length === 2 && element.children[0].name === 'sep') {
    if (type === 'e-notation') return read(parts.join('e'));
    if (type === 'rational') return quotient(read(parts[0]), read(parts[1]));
  }
  return refuse(element, 'this form of a number cannot be imported', 'Write it as a decimal.');
}

function unknown(element: Element): never {
  const what = attribute(element, 'definitionURL') ?? `<${element.name}>`;
  return refuse(
    element,
    `${what} has no counterpart in a formula`,
    'docs/reactions.md lists the MathML that can be imported.',
  );
}
