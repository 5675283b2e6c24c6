/** A YAML or JSON file, or the same thing as an object, in which every entry knows its place. */
import { ExpressionError } from './algebra/tokens.js';
import type { ErrorCode } from './codes.js';
import { InputError, inputError, suggest, type Place } from './errors.js';
import { LIMITS, TooLarge, withinLimit } from './limits.js';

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

  /** `null` is a name like any other, except where only a list or a map can stand. */
  private get isEmpty(): boolean {
    return this.isBlank || this.content === 'null' || this.content === '~';
  }

  text(): string {
    if (this.isBlank) this.fail('the value is missing', 'Write one after the colon.');
    if (typeof this.content === 'string') return this.content;
    const quote = 'If the text holds ": " or starts with a bracket, put it in quotes.';
    return this.fail(`expected one value but found a ${this.isMap ? 'map' : 'list'}`, quote);
  }

  list(): readonly Entry[] {
    if (this.isEmpty) return [];
    return this.isList ? (this.content as Entry[]) : this.fail('expected a list', 'Write [a, b].');
  }

  map(): ReadonlyMap<string, Entry> {
    if (this.isEmpty) return new Map();
    if (!this.isMap) this.fail('expected a map', 'Write { name: value }, with a space after ":".');
    return this.content as Map<string, Entry>;
  }

  /** A map whose keys must all be among `keys`. */
  fields<K extends string>(keys: readonly K[]): Partial<Record<K, Entry>> {
    for (const [key, entry] of this.map()) {
      if (!keys.includes(key as K))
        entry.failAtKey(`unknown key "${key}"`, suggest(key, keys, 'Keys'), 'unknown-key');
    }
    // Without a prototype, so that a key such as "constructor" is absent unless it was given.
    return Object.setPrototypeOf(Object.fromEntries(this.map()), null) as Partial<Record<K, Entry>>;
  }

  /** One of `choices`, whatever its case and accents. */
  choice<K extends string>(choices: readonly K[]): K {
    const text = this.text().normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
    const found = choices.find((choice) => choice === text);
    return found ?? this.fail(`unknown value "${this.text()}"`, suggest(text, choices, 'Choices'));
  }

  isTrue(): boolean {
    return this.choice(['true', 'false']) === 'true';
  }

  /** Reads the text from `offset` on, and places any fault in the expression within this entry. */
  read<T>(reader: (text: string) => T, offset = 0): T {
    try {
      return reader(this.text().slice(offset));
    } catch (error) {
      if (error instanceof TooLarge && error.place.path === undefined)
        throw new TooLarge(error.reason, error.hint, this.place);
      if (!(error instanceof ExpressionError)) throw error;
      const { column, source } = this.place;
      const start = column === undefined ? -1 : source!.indexOf(this.text(), column - 1);
      const exact = start < 0 ? {} : { column: 1 + start + offset + (error.offset ?? 0) };
      throw inputError(error.code, error.message, error.hint, { ...this.place, ...exact });
    }
  }

  fail(reason: string, hint?: string, code: ErrorCode = 'invalid-entry'): never {
    throw inputError(code, reason, hint, this.place);
  }

  failAtKey(reason: string, hint?: string, code: ErrorCode = 'invalid-entry'): never {
    throw inputError(code, reason, hint, this.keyPlace);
  }

  /** This map with entries added to, or replaced in, the map under `key`. */
  amended(key: string, changes: ReadonlyMap<string, Entry>): Entry {
    const old = this.map().get(key);
    const section = new Entry(new Map([...(old?.map() ?? []), ...changes]), old?.place ?? {});
    return this.with(new Map([[key, section]]));
  }

  /** This map with entries added or replaced. */
  with(changes: ReadonlyMap<string, Entry>): Entry {
    return new Entry(new Map([...this.map(), ...changes]), this.place, this.keyPlace);
  }

  toData(): Data {
    if (typeof this.content === 'string') return this.content;
    if (this.isList) return this.list().map((entry) => entry.toData());
    return Object.fromEntries([...this.map()].map(([key, entry]) => [key, entry.toData()]));
  }
}

export const childPath = (path: string, key: string): string => (path ? `${path}.${key}` : key);

export function documentFromObject(root: unknown, rootPath = ''): Entry {
  const isList = (value: unknown): value is ArrayLike<unknown> =>
    Array.isArray(value) || value instanceof Float64Array;
  const size = treeSize(root, { path: rootPath }, (value) => {
    if (typeof value !== 'object' || value === null) return [];
    return isList(value) ? value : Object.values(value);
  });
  withinLimit('objectEntries', size, 'this has', { path: rootPath });

  const convert = (value: unknown, path: string): Entry => {
    if (value === null || value === undefined) return new Entry('', { path });
    if (['string', 'number', 'boolean'].includes(typeof value)) {
      return new Entry(`${value as string}`.normalize(), { path });
    }
    if (isList(value)) {
      const items = Array.from(value, (item, i) => convert(item, `${path}[${i}]`));
      return new Entry(items, { path });
    }
    if (typeof value !== 'object' || value instanceof Map) {
      throw inputError(
        'invalid-entry',
        'expected text, a number, a list or a plain object',
        'Write formulas as strings.',
        { path },
      );
    }
    const entries = new Map<string, Entry>();
    for (const [written, item] of Object.entries(value)) {
      const key = written.normalize();
      if (item === undefined) continue;
      if (entries.has(key)) throw givenTwice(key, { path });
      entries.set(key, convert(item, childPath(path, key)));
    }
    return new Entry(entries, { path });
  };
  return convert(root, rootPath);
}

export const givenTwice = (key: string, place: Place): InputError =>
  inputError('invalid-entry', `"${key}" is given twice`, 'Keep one of them.', place);

/**
 * Aliases and shared objects let a small input stand for a huge tree, or an endless one. This adds
 * up the weights of that tree without building it, and refuses one that is too deep.
 */
export function treeSize<T>(
  root: T,
  place: Place,
  childrenOf: (node: T) => ArrayLike<T>,
  weightOf: (node: T) => number = () => 1,
): number {
  const known = new Map<T, { size: number; height: number }>();
  const measure = (node: T, depth: number): { size: number; height: number } => {
    const { most, hint } = LIMITS.nesting;
    let found = known.get(node);
    if (depth + (found?.height ?? 0) > most)
      throw new TooLarge(`nested more than ${most} deep`, hint, place);
    if (found) return found;
    const children = childrenOf(node);
    found = { size: weightOf(node), height: 0 };
    if (children.length > LIMITS.objectEntries.most) return { ...found, size: children.length };
    for (let i = 0; i < children.length; i++) {
      const { size, height } = measure(children[i], depth + 1);
      found = { size: found.size + size, height: Math.max(found.height, height + 1) };
    }
    if (children.length > 0) known.set(node, found);
    return found;
  };
  return measure(root, 0).size;
}
