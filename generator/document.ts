/** A YAML or JSON file, or the same thing as an object, in which every entry knows its place. */
import {
  isAlias,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  type Document,
  type YAMLError,
} from 'yaml';
import { ExpressionError } from './algebra/tokens.js';
import { InputError, suggest, type Place } from './errors.js';

/** Scalars stay text, so that digits are exact and no name is retyped as a boolean or null. */
export type Data = string | Data[] | { [key: string]: Data };

type Content = string | readonly Entry[] | ReadonlyMap<string, Entry>;

export class Entry {
  constructor(
    private readonly content: Content,
    readonly place: Place,
    private readonly keyPlace: Place = place,
  ) {}

  get isList(): boolean {
    return Array.isArray(this.content);
  }

  get isMap(): boolean {
    return this.content instanceof Map;
  }

  get isBlank(): boolean {
    return this.content === '';
  }

  text(): string {
    if (this.isBlank) this.fail('the value is missing', 'Write one after the colon.');
    if (typeof this.content === 'string') return this.content;
    const quote = 'If the text holds ": " or starts with a bracket, put it in quotes.';
    return this.fail(`expected one value but found a ${this.isMap ? 'map' : 'list'}`, quote);
  }

  list(): readonly Entry[] {
    if (this.isBlank) return [];
    return this.isList ? (this.content as Entry[]) : this.fail('expected a list', 'Write [a, b].');
  }

  map(): ReadonlyMap<string, Entry> {
    if (this.isBlank) return new Map();
    if (!this.isMap) this.fail('expected a map', 'Write { name: value }, with a space after ":".');
    return this.content as Map<string, Entry>;
  }

  /** A map whose keys must all be among `keys`. */
  fields<K extends string>(keys: readonly K[]): Partial<Record<K, Entry>> {
    for (const [key, entry] of this.map()) {
      if (!keys.includes(key as K))
        entry.failAtKey(`unknown key "${key}"`, suggest(key, keys, 'Keys'));
    }
    return Object.fromEntries(this.map()) as Partial<Record<K, Entry>>;
  }

  /** One of `choices`, whatever its case and accents. */
  choice<K extends string>(choices: readonly K[]): K {
    const text = this.text().normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
    const found = choices.find((choice) => choice === text);
    return found ?? this.fail(`unknown value "${this.text()}"`, suggest(text, choices, 'Choices'));
  }

  /** Reads the text from `offset` on, and places any fault in the expression within this entry. */
  read<T>(reader: (text: string) => T, offset = 0): T {
    try {
      return reader(this.text().slice(offset));
    } catch (error) {
      if (!(error instanceof ExpressionError)) throw error;
      const { column, source } = this.place;
      const start = column === undefined ? -1 : source!.indexOf(this.text(), column - 1);
      const exact = start < 0 ? {} : { column: 1 + start + offset + (error.offset ?? 0) };
      throw new InputError(error.message, error.hint, { ...this.place, ...exact });
    }
  }

  fail(reason: string, hint?: string): never {
    throw new InputError(reason, hint, this.place);
  }

  failAtKey(reason: string, hint?: string): never {
    throw new InputError(reason, hint, this.keyPlace);
  }

  /** This map with entries added to, or replaced in, the map under `key`. */
  amended(key: string, changes: ReadonlyMap<string, Entry>): Entry {
    const old = this.map().get(key);
    const section = new Entry(new Map([...(old?.map() ?? []), ...changes]), old?.place ?? {});
    return new Entry(new Map([...this.map(), [key, section]]), this.place);
  }

  toData(): Data {
    if (typeof this.content === 'string') return this.content;
    if (this.isList) return this.list().map((entry) => entry.toData());
    return Object.fromEntries([...this.map()].map(([key, entry]) => [key, entry.toData()]));
  }
}

const DEEPEST_NESTING = 32;
const MOST_ENTRIES = 2_000_000;

const childPath = (path: string, key: string): string => (path ? `${path}.${key}` : key);

/** Aliases and cycles let a small input stand for a huge tree; this counts as the tree is built. */
function sizeGuard(): (depth: number, place: Place) => void {
  let entries = 0;
  return (depth, place) => {
    if (depth > DEEPEST_NESTING)
      throw new InputError(`nested more than ${DEEPEST_NESTING} deep`, undefined, place);
    if (++entries > MOST_ENTRIES)
      throw new InputError(`more than ${MOST_ENTRIES} entries`, undefined, place);
  };
}

export function documentFromObject(root: unknown, rootPath = ''): Entry {
  const guard = sizeGuard();
  const convert = (value: unknown, path: string, depth: number): Entry => {
    guard(depth, { path });
    if (value === null || value === undefined) return new Entry('', { path });
    if (['string', 'number', 'boolean'].includes(typeof value)) {
      return new Entry(`${value as string}`.normalize(), { path });
    }
    if (Array.isArray(value) || value instanceof Float64Array) {
      const items = Array.from(value as unknown[], (item, i) =>
        convert(item, `${path}[${i}]`, depth + 1),
      );
      return new Entry(items, { path });
    }
    if (typeof value !== 'object' || value instanceof Map) {
      throw new InputError(
        'expected text, a number, a list or a plain object',
        'Write formulas as strings.',
        { path },
      );
    }
    const entries = Object.entries(value)
      .filter(([, item]) => item !== undefined)
      .map(
        ([key, item]) => [key.normalize(), convert(item, childPath(path, key), depth + 1)] as const,
      );
    return new Entry(new Map(entries), { path });
  };
  return convert(root, rootPath, 0);
}

export function documentFromText(raw: string, file?: string): Entry {
  const text = raw
    .replace(/^\uFEFF/, '')
    .replace(/\r\n?/g, '\n')
    .replace(/[\u00A0\u202F]/g, ' ')
    .normalize();
  const lines = text.split('\n');
  const lineCounter = new LineCounter();
  const yaml: Document = parseDocument(text, {
    schema: 'failsafe',
    lineCounter,
    uniqueKeys: false,
    prettyErrors: false,
  });
  const placeAt = (offset: number, path?: string): Place => {
    const { line, col } = lineCounter.linePos(offset);
    return { file, line, column: col, source: lines[line - 1] ?? '', path };
  };
  const [error] = yaml.errors;
  if (error) {
    const place = placeAt(error.pos[0]);
    throw new InputError(
      `not valid YAML or JSON: ${error.message}`,
      syntaxHint(error, place.source!),
      place,
    );
  }

  const guard = sizeGuard();
  const placeOf = (item: unknown, path: string, fallback: Place): Place => {
    const start = (item as { range?: number[] } | null)?.range?.[0];
    return start === undefined ? { ...fallback, path } : placeAt(start, path);
  };
  const convert = (item: unknown, path: string, depth: number, keyPlace?: Place): Entry => {
    const place = placeOf(item, path, keyPlace ?? placeAt(0));
    guard(depth, place);
    if (isAlias(item)) {
      const target = item.resolve(yaml);
      if (!target)
        throw new InputError(
          `"*${item.source}" names no anchor`,
          'An expression cannot start with "*".',
          place,
        );
      return convert(target, path, depth + 1, keyPlace);
    }
    if (isSeq(item)) {
      const items = item.items.map((inner, i) => convert(inner, `${path}[${i}]`, depth + 1));
      return new Entry(items, place, keyPlace);
    }
    if (!isMap(item))
      return new Entry(
        isScalar(item) ? `${(item.value as string | null) ?? ''}` : '',
        place,
        keyPlace,
      );
    const entries = new Map<string, Entry>();
    for (const { key, value } of item.items) {
      const name = isScalar(key) ? String(key.value) : '';
      const at = placeOf(key, path, place);
      if (!name) throw new InputError('a key must be a name', undefined, at);
      if (entries.has(name))
        throw new InputError(`"${name}" is given twice`, 'Keep one of them.', at);
      if (item.flow && value === null) throw cutAtComma(name, at);
      entries.set(name, convert(value, childPath(path, name), depth + 1, at));
    }
    return new Entry(entries, place, keyPlace);
  };
  return convert(yaml.contents, '', 0);
}

function cutAtComma(piece: string, place: Place): InputError {
  const hint = /^\d+$/.test(piece)
    ? 'Write decimals with a point, as in 0.5.'
    : 'Inside { } a comma ends the value: put an expression with commas in quotes. A colon needs a space after it.';
  return new InputError(`"${piece}" has no value`, hint, place);
}

function syntaxHint({ code }: YAMLError, line: string): string {
  if (code === 'TAB_AS_INDENT') return 'Indent with spaces.';
  if (/\?.*: /.test(line)) return 'Put an expression that holds ": " in quotes.';
  if (/\{.*\w\[/.test(line)) return 'Inside { }, put a name or expression with [ ] in quotes.';
  return 'Check the indentation, the brackets and the quotes here.';
}
