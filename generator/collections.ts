interface Table<K, V> {
  get(key: K): V | undefined;
  set(key: K, value: V): unknown;
}

/** The entry of `table` under `key`, made on first use. */
export function cached<K, V>(table: Table<K, V>, key: K, make: () => V): V {
  let value = table.get(key);
  if (value === undefined) table.set(key, (value = make()));
  return value;
}

/** Remembers `compute` for as long as its argument lives. */
export function memoize<K extends object, V>(compute: (key: K) => V): (key: K) => V {
  const table = new WeakMap<K, V>();
  return (key) => cached(table, key, () => compute(key));
}

export const range = (length: number): number[] => Array.from({ length }, (_, i) => i);

export const sumOf = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

export const meanOf = (values: readonly number[]): number => sumOf(values) / values.length;

/** The standard deviation of a sample, and 0 for a single value. */
export function deviationOf(values: readonly number[]): number {
  const mean = meanOf(values);
  return Math.sqrt(sumOf(values.map((own) => (own - mean) ** 2)) / Math.max(values.length - 1, 1));
}

export const factorial = (n: number): number => (n === 0 ? 1 : n * factorial(n - 1));

export function partition<T>(items: readonly T[], test: (item: T) => boolean): [T[], T[]] {
  const parts: [T[], T[]] = [[], []];
  for (const item of items) parts[test(item) ? 0 : 1].push(item);
  return parts;
}

/** The `first` items and all that `next` leads to from them, in the order in which they are met. */
export function closure<T>(first: Iterable<T>, next: (item: T) => Iterable<T>): Set<T> {
  const reached = new Set(first);
  for (const item of reached) for (const other of next(item)) reached.add(other);
  return reached;
}
