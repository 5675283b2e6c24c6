/** What follows a name and its opening bracket: the arguments of a function, a sum, a functional or a count. */
import { suggest } from '../errors.js';
import { select } from './arithmetic.js';
import type { Cursor } from './cursor.js';
import { neutralOf, type Expr } from './expr.js';
import { functionNamed, functionNames, type Callable } from './library.js';
import { FUNCTIONALS, OVER_AN_INDEX, SUMMARIES, type OverAnIndex, type Scope } from './scope.js';
import { COMMA_OR_POINT, type Token } from './tokens.js';

export interface Grammar extends Cursor {
  scope: Scope;
  expression(): Expr;
  /** Those in the square brackets that come next, if any do. */
  subscripts(): Expr[] | undefined;
}

/** They take more than values. */
export const SPECIAL_FORMS = [
  ...new Set([...OVER_AN_INDEX, ...FUNCTIONALS, ...SUMMARIES, 'count']),
];

export function application(parser: Grammar, token: Token): Expr {
  const { scope } = parser;
  const { text: name, module } = token;
  const known = functionNamed(name, module);
  if (known) return called(parser, token, known);
  const op = OVER_AN_INDEX.find((own) => own === name);
  if (op) return overAnIndex(parser, op);
  if (!module && name === 'count' && scope.count) return count(parser);
  if (!module && name !== 'count' && scope.track && SPECIAL_FORMS.includes(name))
    return record(parser, token);
  const names = [...functionNames(module), ...SPECIAL_FORMS, ...(scope.callables?.() ?? [])];
  const hint = functionNamed(name, 'np') ? `Write np.${name}.` : suggest(name, names, 'Functions');
  return parser.fail(`unknown function "${name}"`, hint, token);
}

export function called(parser: Grammar, token: Token, callable: Callable): Expr {
  const { parameters, chains, optional = 0 } = callable;
  const args = [parser.expression()];
  let doubtful: Token | undefined;
  while (parser.next.text === ',') {
    if (parser.atDecimalComma()) doubtful ??= parser.next;
    parser.take();
    args.push(parser.expression());
  }
  parser.expect(')');
  if (doubtful && args.length > parameters.length)
    parser.fail('this may be a decimal comma', COMMA_OR_POINT, doubtful);
  if (chains && args.length > 2) return args.reduce((a, b) => callable.apply([a, b]));
  if (args.length > parameters.length || args.length < parameters.length - optional)
    parser.fail(
      `${token.text} was given ${args.length} argument(s)`,
      `Write ${token.text}(${parameters.join(', ')}).`,
      token,
    );
  return parser.at(token, () => callable.apply(args));
}

/** `sum(j, f)` and `sum(j != i, f)`; and for one within another, `sum(i, j, f)` and `sum(i < j, f)`. */
function overAnIndex(parser: Grammar, op: OverAnIndex): Expr {
  const [outer, start, index] = [parser.scope, parser.position, parser.next];
  if (!outer.reduce) parser.fail(`${op}() cannot stand here`, 'It needs an index of a model.');
  const startsWithIndex = (): boolean =>
    parser.next.kind === 'name' && /^\S+ (,|[<>]=?|[!=]=)$/.test(parser.ahead(2));
  if (!startsWithIndex())
    parser.fail(`${op === 'sum' ? 'a sum' : op} starts with its index`, `Write ${op}(i, x[i]).`);

  const term = (inner: Scope): Expr => {
    const [, sign, other] = parser.ahead(3, start).split(' ');
    const isPlain = sign === ',';
    if (!isPlain && inner.isFree?.(other)) return inner.reduce!(op, other, term);
    [parser.scope, parser.position] = [inner, start];
    const condition = isPlain ? void parser.take() : parser.expression();
    parser.expect(',');
    const goesOn = startsWithIndex() && outer.isIndex?.(parser.next.text) && hasComma(parser);
    const value = parser.nested(() => (goesOn ? overAnIndex(parser, op) : parser.expression()));
    if (!goesOn) parser.expect(')');
    return condition ? select(condition, value, neutralOf({ op })) : value;
  };
  const total = parser.at(index, () => outer.reduce!(op, index.text, term));
  parser.scope = outer;
  return total;
}

/** Whether a comma comes before the bracket closes. */
export function hasComma({ tokens, position }: Pick<Cursor, 'tokens' | 'position'>): boolean {
  for (let n = position, depth = 0; depth >= 0 && n < tokens.length; n++) {
    const { text } = tokens[n];
    if (text === ',' && depth === 0) return true;
    depth += text === '(' || text === '[' ? 1 : text === ')' || text === ']' ? -1 : 0;
  }
  return false;
}

/** A functional of the whole path or, with a second argument, of the path on some dates. */
function record(parser: Grammar, token: Token): Expr {
  const { scope } = parser;
  const name = token.text;
  const [functional, summary] = [
    FUNCTIONALS.find((kind) => kind === name),
    SUMMARIES.find((kind) => kind === name),
  ];
  const of = parser.expression();
  if (!parser.accept(',')) {
    if (!functional)
      parser.fail(
        `${name}() needs dates`,
        name === 'at'
          ? 'Write at(x, 0.5).'
          : `Write ${name}(x, fixings), with a name from "dates". Over all times there is integral(x).`,
        token,
      );
    parser.expect(')');
    return parser.at(token, () => scope.track!(functional, of));
  }
  const isNamed =
    parser.ahead(1, parser.position + 1) === ')' && scope.namesDates?.(parser.next.text);
  if (!summary || (!isNamed && summary !== 'at'))
    parser.fail(
      summary
        ? `${name}() follows one value along the path, or over dates that are named under "dates"`
        : `${name}() follows one value along the path`,
      functional
        ? 'To compare two values, write min(a, b) or max(a, b).'
        : `Write ${name}(x, fixings).`,
      token,
    );
  const when = isNamed ? parser.take().text : parser.expression();
  parser.expect(')');
  return parser.at(token, () => scope.reading!(summary, of, when));
}

function count(parser: Grammar): Expr {
  const event = parser.take();
  const subscripts = parser.subscripts();
  if (event.kind !== 'name' || !parser.accept(')'))
    parser.fail('count() takes the name of an event', 'Write count(spike).', event);
  return parser.at(event, () => parser.scope.count!(event.text, subscripts));
}
