/** What a result says against itself. */
import type { WarningCode } from './codes.js';

export interface Warning {
  readonly code: WarningCode;
  readonly text: string;
}

/** As results and shard files hold them. */
export interface Warned {
  readonly warnings: readonly string[];
  /** One for each warning, in the same order. */
  readonly warningCodes: readonly WarningCode[];
}

/** A list of one warning, or of none if there is no text. */
export const warning = (code: WarningCode, text?: string | false | 0 | null): Warning[] =>
  text ? [{ code, text }] : [];

/** Each text once. */
export function warned(...lists: readonly (readonly Warning[])[]): Warned {
  const codes = new Map(lists.flat().map(({ text, code }) => [text, code]));
  return { warnings: [...codes.keys()], warningCodes: [...codes.values()] };
}

/** Stored warnings may have no codes. */
export const warningsOf = ({ warnings, warningCodes }: Warned): Warning[] =>
  warnings.map((text, i) => ({ text, code: warningCodes?.[i] ?? 'from-older-release' }));
