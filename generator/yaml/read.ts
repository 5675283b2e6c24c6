/** The text of a YAML or JSON file becomes a document. What YAML would misread in silence is refused. */
import {
  CST,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  parseDocument,
  type ParsedNode,
  type YAMLError,
} from 'yaml';
import { COMMA_OR_POINT, DECIMAL_POINT } from '../algebra/tokens.js';
import { childPath, Entry, givenTwice, treeSize } from '../document.js';
import { InputError, inputError, type Place } from '../errors.js';
import { LIMITS, withinLimit } from '../limits.js';
import { retyped } from './retype.js';

type Item = ParsedNode | null;

const QUOTE_COMMAS =
  'Inside { } or [ ] a comma ends the value: put an expression with commas in quotes.';

export function documentFromText(raw: string, file?: string): Entry {
  const text = retyped(raw);
  const start = { file, line: 1, column: 1 };
  requireParsable(text, start);
  const lines = text.split('\n');
  const lineCounter = new LineCounter();
  const placeAt = (offset: number, path?: string): Place => {
    const { line, col } = lineCounter.linePos(offset);
    return { file, line, column: col, source: lines[line - 1] ?? '', path };
  };
  const { contents: root, errors } = withoutStackTraces(() =>
    parseDocument(text, {
      schema: 'failsafe',
      lineCounter,
      uniqueKeys: false,
      prettyErrors: false,
    }),
  );
  if (errors.length > 0) throw syntaxError(errors[0], placeAt(errors[0].pos[0]));

  const resolve = aliasResolver(root, placeAt);
  const measure = (weightOf?: (item: Item) => number): number =>
    treeSize<Item>(root, start, (item) => childrenOf(item).map(resolve), weightOf);
  const subject = 'with any aliases written out, the file has';
  withinLimit('entries', measure(), subject, start);
  const characters = measure((item) => (isScalar(item) ? item.source.length : 0));
  withinLimit('document', characters, subject, start);

  const convert = (written: Item, path: string, keyPlace?: Place, inFlow = false): Entry => {
    const item = resolve(written);
    const place = item ? placeAt(item.range[0], path) : { ...(keyPlace ?? placeAt(0)), path };
    if (item?.tag && !item.tag.startsWith('tag:yaml.org')) {
      const hint = 'There is no "not": turn the comparison round. Put other text in quotes.';
      throw inputError('invalid-syntax', `YAML takes "${item.tag}" for a tag`, hint, place);
    }
    if (isSeq(item)) {
      const comma = decimalComma(item.items);
      if (comma !== undefined)
        throw inputError(
          'invalid-syntax',
          'this may be a decimal comma',
          COMMA_OR_POINT,
          placeAt(comma, path),
        );
      const items = item.items.map((inner, i) =>
        convert(inner, `${path}[${i}]`, undefined, item.flow),
      );
      return new Entry(items, place, keyPlace);
    }
    if (!isMap(item)) {
      const value = isScalar(item) ? item.source : '';
      if (
        inFlow &&
        isScalar(item) &&
        item.type === 'PLAIN' &&
        text[item.range[1]] === ',' &&
        isUnclosed(value)
      )
        throw inputError(
          'invalid-syntax',
          `"${value}" is cut short at a comma`,
          QUOTE_COMMAS,
          place,
        );
      return new Entry(value, place, keyPlace);
    }
    const entries = new Map<string, Entry>();
    for (const { key, value } of item.items) {
      const name = isScalar(key) ? key.source : '';
      const at = key ? placeAt(key.range[0], path) : place;
      if (!name) throw inputError('invalid-entry', 'a key must be a name', undefined, at);
      if (entries.has(name)) throw givenTwice(name, at);
      if (item.flow && value === null) {
        const hint = /^\d/.test(name)
          ? DECIMAL_POINT
          : `${QUOTE_COMMAS} A colon needs a space after it.`;
        throw inputError('invalid-entry', `"${name}" has no value`, hint, at);
      }
      entries.set(name, convert(value, childPath(path, name), at, item.flow));
    }
    return new Entry(entries, place, keyPlace);
  };
  return convert(root, '');
}

/** Bounds the parser's time, memory and recursion, from the tokens alone. */
function requireParsable(text: string, place: Place): void {
  let [tokens, brackets, dashes, deepest] = [0, 0, 0, 0];
  for (const token of new Lexer().lex(text)) {
    if (token === '[' || token === '{') brackets++;
    else if (token === ']' || token === '}') brackets = Math.max(brackets - 1, 0);
    else if (token === '-' || token === '?') dashes++;
    else if (token === '\n') dashes = 0;
    if (token[0] !== ' ' && token !== CST.SCALAR) tokens++;
    deepest = Math.max(deepest, brackets + dashes);
  }
  withinLimit('nesting', deepest, 'the file is nested to', place);
  withinLimit('tokens', tokens, 'the file has', place);
}

/** The parser makes an `Error` of every fault, and a wrong file can have one in each character. */
function withoutStackTraces<T>(action: () => T): T {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    return action();
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

const childrenOf = (item: Item): Item[] =>
  isMap(item) ? item.items.map(({ value }) => value) : isSeq(item) ? item.items : [];

/** Finds what every alias stands for in one pass. The library would search the file for each. */
function aliasResolver(root: Item, placeAt: (offset: number) => Place): (item: Item) => Item {
  const anchors = new Map<string, Item>();
  const targets = new Map<Item, Item>();
  const visit = (item: Item): void => {
    if (item?.anchor) anchors.set(item.anchor, item);
    childrenOf(item).forEach(visit);
    if (!isAlias(item)) return;
    if (!anchors.has(item.source)) {
      const hint = 'An expression cannot start with "*".';
      throw inputError(
        'invalid-syntax',
        `"*${item.source}" names no anchor`,
        hint,
        placeAt(item.range[0]),
      );
    }
    targets.set(item, anchors.get(item.source)!);
  };
  visit(root);
  return (item) => targets.get(item) ?? item;
}

const isUnclosed = (value: string): boolean => value.split('(').length > value.split(')').length;

/** As in `[0,5, 1,5]`: a comma stands between digits, others have a space, and no two in a row lack it. */
function decimalComma(items: readonly ParsedNode[]): number | undefined {
  const matches = (item: Item, pattern: RegExp): boolean =>
    isScalar(item) && item.type === 'PLAIN' && pattern.test(item.source);
  const tight = items.slice(1).map((item, i) => item.range[0] - items[i].range[1] === 1);
  if (tight.every(Boolean) || tight.some((is, i) => is && tight[i + 1])) return undefined;
  return items.find(
    (item, i) => tight[i] && matches(item, /^\D?\d+$/) && matches(items[i + 1], /^\d+(e\D?\d+)?$/i),
  )?.range[1];
}

function syntaxError({ code, message }: YAMLError, place: Place): InputError {
  const fault = (reason: string, hint: string): InputError =>
    inputError('invalid-syntax', `not valid YAML or JSON: ${reason}`, hint, place);
  const line = place.source!.slice(Math.max(place.column! - 200, 0), place.column! + 200);
  if (code === 'RESOURCE_EXHAUSTION') {
    const { most, hint } = LIMITS.nesting;
    return fault(`nested more than ${most} deep`, hint);
  }
  if (code === 'MULTIPLE_DOCS')
    return fault('a second document starts here', 'Keep one in a file.');
  if (code === 'TAB_AS_INDENT')
    return fault('tabs and spaces are mixed in the indentation', 'Indent with spaces.');
  if (/\?.*: /.test(line)) return fault(message, 'Put an expression that holds ": " in quotes.');
  if (/[{[].*\w\[/.test(line))
    return fault(message, 'Inside { } or [ ], put a name or expression with [ ] in quotes.');
  return fault(message, 'Check the indentation, the brackets and the quotes here.');
}
