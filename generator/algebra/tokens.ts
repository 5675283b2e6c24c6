export interface Token {
  readonly kind: 'number' | 'name' | 'symbol' | 'superscript' | 'end';
  readonly text: string;
  readonly offset: number;
  /** Whether white space comes before it. */
  readonly spaced: boolean;
}

/** A fault in an expression, at an offset into its text. */
export class ExpressionError extends Error {
  constructor(
    message: string,
    readonly hint?: string,
    public offset?: number,
  ) {
    super(message);
  }
}

const SUPERSCRIPTS = '⁰¹²³⁴⁵⁶⁷⁸⁹⁻';
const SPELLINGS: Readonly<Record<string, string>> = {
  '**': '^',
  '−': '-',
  '–': '-',
  '·': '*',
  '⋅': '*',
  '×': '*',
  '≤': '<=',
  '≥': '>=',
  '≠': '!=',
};

// The middle dot may continue a Unicode identifier, but here it multiplies.
const PATTERNS: readonly [Token['kind'], RegExp][] = [
  ['number', /(?:\d+\.?\d*|\.\d+)(?:[eE][-+−]?\d+)?/y],
  ['superscript', /⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+/y],
  ['name', /[\p{ID_Start}_](?:(?!·)[\p{ID_Continue}₀-₉])*/uy],
  ['symbol', /\*\*|[<>=!]=|[-+*/^()[\],?:<>−–·⋅×≤≥≠∘]/y],
];

export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  for (let offset = 0; ;) {
    const start = offset;
    while (/\s/.test(text[offset] ?? '')) offset++;
    const spaced = offset > start;
    if (offset === text.length) return [...tokens, { kind: 'end', text: '', offset, spaced }];
    const [kind, found] = match(text, offset);
    tokens.push({ kind, text: spelling(kind, found), offset, spaced });
    offset += found.length;
  }
}

export function isName(text: string): boolean {
  const [, pattern] = PATTERNS[2];
  pattern.lastIndex = 0;
  return pattern.exec(text)?.[0] === text;
}

function match(text: string, offset: number): [Token['kind'], string] {
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = offset;
    const found = pattern.exec(text);
    if (found) return [kind, found[0]];
  }
  const character = String.fromCodePoint(text.codePointAt(offset)!);
  throw new ExpressionError(
    `unexpected character ${JSON.stringify(character)}`,
    character === '='
      ? 'Write == to compare.'
      : 'The operators are + - * / ^, comparisons and ? :.',
    offset,
  );
}

function spelling(kind: Token['kind'], text: string): string {
  if (kind === 'superscript')
    return [...text].map((c) => '0123456789-'[SUPERSCRIPTS.indexOf(c)]).join('');
  if (kind === 'number') return text.replace('−', '-');
  return kind === 'symbol' ? (SPELLINGS[text] ?? text) : text;
}
