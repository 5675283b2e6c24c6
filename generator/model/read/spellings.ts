/** The ways to spell a differential or a derivative that are no formula, and so are known by their text. */
import { functionNames } from '../../algebra/library.js';
import type { Token } from '../../algebra/tokens.js';

const FUNCTION = `(?:\\w+\\.)?(?:${functionNames()
  .sort((a, b) => b.length - a.length)
  .join('|')})`;
const ENTRY = String.raw`[^\s()[\]/*+=^-]+(?:\s*\[[^\]]*\]['′’″]*)?`;
const NOW = String.raw`(?:\s*\(\s*t\s*\))?`;

const PLAIN = new RegExp(String.raw`^\s*d\s*(${ENTRY})${NOW}\s*$`, 'u');
const OF_FUNCTION = new RegExp(
  String.raw`^(\s*d\s*)(\(.*\)|${FUNCTION}\s*(?:\(.*\)|${ENTRY}))\s*(/\s*dt\s*)?$`,
  'su',
);
const WITHOUT_BRACKETS = new RegExp(
  String.raw`^(\(?\s*${FUNCTION})\s*(${ENTRY}${NOW})(\s*\)?)$`,
  'u',
);
const SECOND = new RegExp(
  String.raw`\bd(?:²|\^2|\*\*2|2)\s*(${ENTRY})${NOW}\s*/\s*dt(?:²|\^2|\*\*2|2)`,
  'gu',
);
const OPERATOR = new RegExp(
  String.raw`\bd\s*/\s*dt\s*(?:\(\s*(${ENTRY})\s*\)|(${ENTRY})${NOW}(?=\s*(?:$|[-+)])))`,
  'gu',
);

/** `d²x/dt²` and `d/dt x` in primes. Each keeps its length, so that an error further on points at its place. */
export const withPrimes = (text: string): string =>
  text
    .replace(SECOND, (whole, x: string) => `${x}''`.padEnd(whole.length))
    .replace(OPERATOR, (whole, a?: string, b?: string) => `${a ?? b}'`.padEnd(whole.length));

/** The `x[i]` of a left side `dx[i]`. */
export const plainKey = (left: string): string | undefined => PLAIN.exec(left)?.[1];

export interface OfFunction {
  /** The g of `d(g)`, and where it starts. */
  readonly text: string;
  readonly offset: number;
  /** Whether it stands over dt. */
  readonly isRate: boolean;
}

/** `isState` tells `d log S` from a name that merely starts with that of a function. */
export function functionOn(
  left: string,
  isState: (name: string) => boolean,
): OfFunction | undefined {
  const [, before, text, perDt] = OF_FUNCTION.exec(left) ?? [];
  if (!text || closesEarly(text)) return undefined;
  const [, f, x = '', close] = WITHOUT_BRACKETS.exec(text) ?? [];
  const isBare = isState(x.replace(/\s*[[(].*/s, ''));
  return { text: isBare ? `${f}(${x})${close}` : text, offset: before.length, isRate: !!perDt };
}

/** As in `(S)/(S^2)`, of which a d takes only the first part. */
function closesEarly(text: string): boolean {
  let depth = 0;
  return [...text.slice(0, -1)].some((mark) =>
    mark === '(' ? !++depth : mark === ')' && --depth === 0,
  );
}

/** The square brackets that follow the nth token, as text. */
export function subscriptsAfter(tokens: readonly Token[], n: number): string {
  let end = n + 1;
  while (tokens[end]?.text === '[')
    end = 1 + tokens.findIndex(({ text }, m) => m > end && text === ']') || tokens.length;
  return tokens
    .slice(n + 1, end)
    .map(({ text }) => text)
    .join('');
}
