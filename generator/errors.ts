import type { ErrorCode } from './codes.js';

/** Where in the user's input something stands. */
export interface Place {
  /** The key path, such as `drift.S`, or the option, such as `dt`. */
  readonly path?: string;
  readonly file?: string;
  readonly line?: number;
  readonly column?: number;
  /** The text of that line, for a report to quote. */
  readonly source?: string;
}

/** Input that itogen cannot accept. The message names the place, the cause and what to try. */
export class InputError extends Error {
  override readonly name = 'InputError';

  constructor(
    readonly reason: string,
    readonly hint?: string,
    readonly place: Place = {},
    readonly code: ErrorCode = 'invalid-input',
  ) {
    super(located(place, reason) + (hint ? `\n${hint}` : ''));
  }
}

/** How itogen makes its own, so that none lacks a code. */
export const inputError = (
  code: ErrorCode,
  reason: string,
  hint?: string,
  place?: Place,
): InputError => new InputError(reason, hint, place, code);

export function located({ file, line, column, path }: Place, text: string): string {
  const position = line === undefined ? file : `${file ?? 'model'}:${line}:${column ?? 1}`;
  return [position, path, text].filter(Boolean).join(': ');
}

/** A hint for a name that is not among `known`: the nearest spelling, or else the list. */
export function suggest(name: string, known: Iterable<string>, label = 'Known names'): string {
  const candidates = [...known];
  if (candidates.length === 0) return `${label}: none.`;
  const twin = candidates.find((other) => other.normalize('NFKC') === name.normalize('NFKC'));
  if (twin !== undefined && twin !== name)
    return `Did you mean "${twin}"? It looks alike, but is written with other characters.`;
  const costs = candidates.map(
    (other) =>
      editDistance(name.toLowerCase(), other.toLowerCase()) + editDistance(name, other) / 100,
  );
  const least = costs.reduce((a, b) => Math.min(a, b));
  if (least < Math.min(name.length, 2 + name.length / 5))
    return `Did you mean "${candidates[costs.indexOf(least)]}"?`;
  return `${label}: ${candidates.slice(0, 30).join(', ')}${candidates.length > 30 ? ', ...' : '.'}`;
}

/** Insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`. */
function editDistance(a: string, b: string): number {
  if (Math.max(a.length, b.length) > 64) return Math.max(a.length, b.length);
  const d = Array.from({ length: a.length + 1 }, (_, i) => [i]);
  for (let j = 1; j <= b.length; j++) d[0][j] = j;
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      d[i][j] = Math.min(
        d[i - 1][j] + 1,
        d[i][j - 1] + 1,
        d[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]),
        swapped ? d[i - 2][j - 2] + 1 : Infinity,
      );
    }
  }
  return d[a.length][b.length];
}

/** Rejects the option at `path` unless `holds`. */
export function demand(
  holds: boolean,
  path: string,
  reason: string,
  hint: string,
  code: ErrorCode = 'invalid-option',
): void {
  if (!holds) throw inputError(code, reason, hint, { path });
}

/** An estimate as a message shows it. */
export const roughly = (value: number): number => Number(value.toPrecision(2));

/** A whole number, with commas between its thousands. */
export const grouped = (n: number): string => String(n).replace(/\B(?=(\d{3})+$)/g, ',');

export const counted = (n: number, noun: string): string =>
  `${grouped(n)} ${noun}${n === 1 ? '' : 's'}`;
