import { withinLimit } from '../limits.js';
import { traversal, type Expr, type Reduction } from './expr.js';
import { Level, Printer, signedOffset, type Notation } from './print.js';

/** The language of model files. */
export const TEXT: Notation = {
  variable: ({ name }) => name,
  number: String,
  bracket: (text) => `(${text})`,
  times: '*',
  over: '/',
  power: (base, [text, level]) => [
    `${base}^${level < Level.atom ? `(${text})` : text}`,
    Level.power,
  ],
  call: (name, args) => `${name}(${args.join(', ')})`,
  relation: (symbol) => symbol,
  indicator: (condition) => [condition, Level.comparison],
  choice: (condition, then, otherwise) => [`${condition} ? ${then} : ${otherwise}`, Level.choice],
  element: (array, subscript) => `${array}[${subscript}]`,
  shift: (index, offset) => [`${index} ${signedOffset(offset)}`, Level.sum],
  reduction: (op, index, [term]) => [`${op}(${index}, ${term})`, Level.atom],
  byAxes: true,
  coordinate: (position, axis) => [`${position}_${axis + 1}`, Level.atom],
};

const GREEK_LETTERS = [...'αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ'];
const GREEK_NAMES = `alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho
  sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega`.split(
  /\s+/,
);

/** With the names of its Greek letters in their place. */
export const spelledOut = (text: string): string =>
  [...text].map((letter) => GREEK_NAMES[GREEK_LETTERS.indexOf(letter)] ?? letter).join('');

const LATEX_RELATIONS: Record<string, string> = {
  '<=': '\\le',
  '>=': '\\ge',
  '==': '=',
  '!=': '\\ne',
};

const LATEX_REDUCTIONS: Record<Reduction, string> = {
  sum: '\\sum',
  product: '\\prod',
  minOver: '\\min',
  maxOver: '\\max',
  argmax: '\\arg\\max',
};

export function latexName(name: string): string {
  if (name.includes(',')) return name.split(',').map(latexName).join();
  if (name.endsWith("'")) return `${latexName(name.slice(0, -1))}'`;
  const word = (text: string): string => {
    const spelt = GREEK_NAMES[GREEK_LETTERS.indexOf(text)] ?? text;
    if (GREEK_NAMES.includes(spelt)) return `\\${spelt}`;
    return /^(.|\d+)$/u.test(text) && text !== '_'
      ? text
      : `\\mathit{${text.replaceAll('_', '\\_')}}`;
  };
  const parts = /^([^_\d]+)(?:_(.+)|(\d+))$/u.exec(name);
  return parts ? `${word(parts[1])}_{${word(parts[2] ?? parts[3])}}` : word(name);
}

export const LATEX: Notation = {
  ...TEXT,
  variable: ({ name }) => latexName(name),
  number: (value) => String(value).replace(/e\+?(.+)/, ' \\cdot 10^{$1}'),
  bracket: (text) => `\\left(${text}\\right)`,
  times: '\\,',
  fraction: (numerator, denominator) => `\\frac{${numerator}}{${denominator}}`,
  power: (base, [exponent]) => [`{${base}}^{${exponent}}`, Level.power],
  call(name, args) {
    if (name === 'sqrt') return `\\sqrt{${args[0]}}`;
    if (name === 'cbrt') return `\\sqrt[3]{${args[0]}}`;
    if (name === 'abs') return `\\left|${args[0]}\\right|`;
    return `\\operatorname{${name.replaceAll('_', '\\_')}}\\left(${args.join(', ')}\\right)`;
  },
  relation: (symbol) => LATEX_RELATIONS[symbol] ?? symbol,
  indicator: (condition) => [`\\left[${condition}\\right]`, Level.atom],
  choice: (condition, then, otherwise) => [
    `\\begin{cases} ${then} & ${condition} \\\\ ${otherwise} & \\text{otherwise} \\end{cases}`,
    Level.comparison,
  ],
  element: (array, subscript) => `{${array}}_{${subscript}}`,
  coordinate: (position, axis) => [`{${position}}_{${axis + 1}}`, Level.atom],
  reduction: (op, index, [term, level]) => [
    `${LATEX_REDUCTIONS[op]}_{${index}} ${level < Level.product ? LATEX.bracket(term) : term}`,
    Level.sum,
  ],
};

/** Text repeats each shared node, so it can be exponentially longer than the graph. */
export const symbolsIn = traversal<number>((expr, recur) =>
  expr.args.reduce((total, arg) => total + recur(arg), 1),
);

export function requirePrintable(exprs: readonly Expr[]): void {
  const symbols = exprs.reduce((total, expr) => total + symbolsIn(expr), 0);
  withinLimit('printed', symbols, 'written out, the formulas have');
}

function inFull(notation: Notation, expr: Expr): string {
  requirePrintable([expr]);
  return new Printer(notation).print(expr);
}

const ROOM_IN_A_MESSAGE = 1000;

/** For messages and comments: the end of a very long expression is left out. */
export const toText = (expr: Expr, level?: number): string =>
  new Printer(TEXT, ROOM_IN_A_MESSAGE).print(expr, level);
export const toFullText = (expr: Expr): string => inFull(TEXT, expr);
export const toLatex = (expr: Expr): string => inFull(LATEX, expr);
