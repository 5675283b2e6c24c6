/** Matches the names and numbers that label rows and columns. */
import { numeral } from './numerals.js';

/** Without what retyping changes: letter case, spaces, and underscores between words. */
export const folded = (name: string): string =>
  name
    .normalize()
    .toLowerCase()
    .replace(/\s|_(?=[^_])/g, '');

/** The positions of `name` as it is written or, if there are none, as it may have been retyped. */
export function positionsOf(name: string, labels: readonly string[]): number[] {
  const under = (form: (text: string) => string): number[] => {
    const wanted = form(name);
    return labels.flatMap((label, i) => (form(label) === wanted ? i : []));
  };
  const exact = under((text) => text.normalize());
  return exact.length > 0 ? exact : under(folded);
}

/** Where each of `wanted` stands among `labels`, if the two are the same distinct names. */
export function orderOfNames(
  labels: readonly string[],
  wanted: readonly string[],
): number[] | undefined {
  if (labels.length !== wanted.length) return undefined;
  for (const form of [String, folded]) {
    const positions = new Map(labels.map((label, i) => [form(label), i]));
    const order = wanted.map((name) => positions.get(form(name)) ?? -1);
    if (!order.includes(-1) && new Set(order).size === order.length) return order;
  }
  return undefined;
}

/** The lists of names that a model's files have given so far. The first file to use some names sets their order. */
export type Orders = (readonly string[])[];

export const areNames = (labels: readonly string[]): boolean =>
  labels.length > 1 &&
  labels.every((label) => label && !numeral(label)) &&
  new Set(labels.map(folded)).size === labels.length;

/** The list that has the most of these labels, if one has any. */
export function closestTo(
  labels: readonly string[],
  orders: Orders = [],
): readonly string[] | undefined {
  const own = new Set(labels.map(folded));
  const shared = (list: readonly string[]): number =>
    list.filter((name) => own.has(folded(name))).length;
  return orders
    .filter((list) => list.length === labels.length && shared(list) > 0)
    .sort((a, b) => shared(b) - shared(a))[0];
}

export function remember(orders: Orders | undefined, labels: readonly string[] = []): void {
  if (areNames(labels) && !orderOfNames(labels, closestTo(labels, orders) ?? []))
    orders?.push(labels);
}

/** Where labels differ, though some are shared and out of place, a misspelling hides the order. This finds it. */
export function strangerAmong(
  labels: readonly string[],
  wanted: readonly string[],
): number | undefined {
  if (labels.length !== wanted.length) return undefined;
  const [own, others] = [labels.map(folded), wanted.map(folded)];
  const known = new Set(others);
  const moved = own.findIndex((label, i) => label !== others[i] && known.has(label));
  if (moved < 0) return undefined;
  const stranger = own.findIndex((label, i) => !known.has(label) || own.indexOf(label) < i);
  return stranger < 0 ? moved : stranger;
}

export const eachOnce = (wanted: readonly string[]): string =>
  `Use each of these once: ${wanted.slice(0, 24).join(', ')}${wanted.length > 24 ? ', ...' : '.'}`;

/** The whole number in a label, or NaN. Being whole, 1,000 is a thousand. */
export function wholeNumber(label: string): number {
  const found = numeral(label);
  const value = Number(found?.ambiguous ? found.text.replace('.', '') : found?.text);
  return Number.isInteger(value) ? value : NaN;
}

/** Where each number stands, from the least, if the labels are 0 to n - 1 or 1 to n in some order. */
export function orderOfIds(labels: readonly string[]): number[] | undefined {
  // A short list cannot reach a thousand, so there 1.000 is one.
  const ids = labels.map((label) =>
    labels.length < 1000 ? Number(numeral(label)?.text) : wholeNumber(label),
  );
  const base = ids.includes(0) ? 0 : 1;
  const order = ids.map(() => -1);
  for (const [position, id] of ids.entries()) {
    if (order[id - base] !== -1) return undefined;
    order[id - base] = position;
  }
  return order;
}

export const isInOrder = (order: readonly number[] | undefined): boolean =>
  order !== undefined && order.every((position, i) => position === i);
