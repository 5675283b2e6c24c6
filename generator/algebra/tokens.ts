import type { ErrorCode } from '../codes.js';
import { withinLimit } from '../limits.js';
import { MODULES } from './library.js';

export interface Token {
  readonly kind: 'number' | 'name' | 'symbol' | 'superscript' | 'end';
  readonly text: string;
  readonly offset: number;
  /** Whether white space comes before it. */
  readonly spaced: boolean;
  /** The `np` of `np.exp`. */
  readonly module?: string;
}

/** A fault in an expression, at an offset into its text. */
export class ExpressionError extends Error {
  constructor(
    message: string,
    readonly hint?: string,
    public offset?: number,
    readonly code: ErrorCode = 'invalid-formula',
  ) {
    super(message);
  }
}

export const DECIMAL_POINT = 'Write decimals with a point, as in 0.5, and thousands with no mark.';
export const COMMA_OR_POINT = `${DECIMAL_POINT} Between two values, put a space after the comma.`;

/** The minus sign, and the hyphens and dashes that editors put in its place. */
export const DASHES = '−‐‑‒–—﹣－';

const SUPERSCRIPTS = '⁰¹²³⁴⁵⁶⁷⁸⁹⁻';
const SPELLINGS: Readonly<Record<string, string>> = {
  '**': '^',
  ...Object.fromEntries([...DASHES].map((dash) => [dash, '-'])),
  '∗': '*',
  '∙': '*',
  '÷': '/',
  '∕': '/',
  '⁄': '/',
  '·': '*',
  '⋅': '*',
  '×': '*',
  '≤': '<=',
  '≥': '>=',
  '≠': '!=',
};

const HINTS: Readonly<Record<string, string>> = {
  '=': 'Write == to compare.',
  '%': 'Write 5% as 0.05, and a remainder as mod(a, b).',
  "'": "A prime follows the name of a state, as in x'.",
  '√': 'Write sqrt(x).',
};

const PRIMES = "'′’″";
const primes = (text: string): string => text.replace(/[′’]/g, "'").replaceAll('″', "''");

const MODULE = new RegExp(`(${MODULES.join('|')})\\.(?=\\p{ID_Start})`, 'uy');
const PRIMES_AHEAD = new RegExp(`[${PRIMES}]+`, 'y');

// The middle dot may continue a Unicode identifier, but here it multiplies.
const PATTERNS: readonly [Token['kind'], RegExp][] = [
  ['number', new RegExp(`(?:\\d+\\.?\\d*|\\.\\d+)(?:[eE][-+${DASHES}]?\\d+)?`, 'y')],
  ['superscript', /⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+/y],
  ['name', new RegExp(`[\\p{ID_Start}_](?:(?!·)[\\p{ID_Continue}₀-₉])*[${PRIMES}]*`, 'uy')],
  [
    'symbol',
    new RegExp(
      `\\*\\*|[=!]==|[<>=!]=|&&|\\|\\||[-+*/^()[\\],?:<>&|!~∘${Object.keys(SPELLINGS).join('')}]`,
      'y',
    ),
  ],
];

export function tokenize(text: string): Token[] {
  withinLimit('formula', text.length, 'this formula has');
  const tokens: Token[] = [];
  for (let offset = 0; ;) {
    const start = offset;
    while (/\s/.test(text[offset] ?? '')) offset++;
    const spaced = offset > start;
    if (offset === text.length) return [...tokens, { kind: 'end', text: '', offset, spaced }];
    const [prefix = '', module] = matchAt(MODULE, text, offset) ?? [];
    const [kind, found] = match(text, offset + prefix.length);
    tokens.push({ kind, text: spelling(kind, found), offset, spaced, module });
    offset += prefix.length + found.length;
    if (found === ']') offset += movePrimes(tokens, matchAt(PRIMES_AHEAD, text, offset)?.[0]);
  }
}

/** Reads `x[i]'` as `x'[i]`, and says how many characters that took. */
function movePrimes(tokens: Token[], found = ''): number {
  const name = found ? tokens.findLastIndex(({ text }) => text === '[') - 1 : -1;
  if (tokens[name]?.kind !== 'name') return 0;
  tokens[name] = { ...tokens[name], text: tokens[name].text + primes(found) };
  return found.length;
}

function matchAt(pattern: RegExp, text: string, offset: number): RegExpExecArray | null {
  pattern.lastIndex = offset;
  return pattern.exec(text);
}

/** The text as a formula would spell it, if it is one name. */
export const asName = (text: string): string | undefined =>
  matchAt(PATTERNS[2][1], text, 0)?.[0] === text ? primes(text) : undefined;

function match(text: string, offset: number): [Token['kind'], string] {
  for (const [kind, pattern] of PATTERNS) {
    const found = matchAt(pattern, text, offset);
    if (found) return [kind, found[0]];
  }
  const character = String.fromCodePoint(text.codePointAt(offset)!);
  const code = character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0');
  throw new ExpressionError(
    `unexpected character ${JSON.stringify(character)}${/[!-~]/.test(character) ? '' : ` (U+${code})`}`,
    HINTS[character] ?? 'The operators are + - * / ^, comparisons and ? :.',
    offset,
  );
}

function spelling(kind: Token['kind'], text: string): string {
  if (kind === 'superscript')
    return [...text].map((c) => '0123456789-'[SUPERSCRIPTS.indexOf(c)]).join('');
  if (kind === 'number') return text.replace(/[^\w.+]/, '-');
  return kind === 'symbol' ? (SPELLINGS[text] ?? text.slice(0, 2)) : primes(text);
}
