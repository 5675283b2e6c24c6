/** Formulas as their author arranged them. The algebra would regroup `forward - backward`, and the reader's eye needs it too. */
import { withinLimit } from '../../generator/limits.js';

export interface Formula {
  /** An operator, the name of a function, or the kind of a leaf. */
  readonly op: string;
  /** For a parameter or a definition, what it stands for. */
  readonly args: readonly Formula[];
  readonly text: string;
  /** How tightly the text binds. */
  readonly rank: number;
  /** Whether its form lets it be negative while no amount is. */
  readonly signed: boolean;
  /** Through parameters and definitions. */
  readonly depth: number;
}

const [CHOICE, COMPARISON, SUM, PRODUCT, POWER, ATOM] = [0, 1, 2, 3, 4, 5];

const NEVER_NEGATIVE = ['exp', 'abs', 'sqrt', 'cosh'];
const KEEP_SIGN = ['+', '*', '/', '^', '?', 'min', 'max', 'floor'];

function depthOver(args: readonly Formula[]): number {
  const depth = 1 + args.reduce((most, arg) => Math.max(most, arg.depth), 0);
  withinLimit('depth', depth, 'through functions and rules, this nests at least');
  return depth;
}

function node(op: string, args: readonly Formula[], rank: number, pieces: string[]): Formula {
  const length = pieces.reduce((total, piece) => total + piece.length, 0);
  withinLimit('formula', length, 'written out, this formula has at least');
  const signed = KEEP_SIGN.includes(op)
    ? args.some((arg) => arg.signed)
    : rank !== COMPARISON && !NEVER_NEGATIVE.includes(op);
  // Concatenation shares the pieces, where `join` would copy them at each level.
  const text = pieces.reduce((whole, piece) => whole + piece);
  return { op, args, rank, signed, text, depth: depthOver(args) };
}

const bound = ({ text, rank }: Formula, least: number): string =>
  rank < least ? `(${text})` : text;

const leaf = (op: string, text: string, signed = false, args: Formula[] = []): Formula => ({
  op,
  args,
  text,
  rank: ATOM,
  signed,
  depth: depthOver(args),
});

export const number = (value: number): Formula =>
  value < 0 ? negative(number(-value)) : leaf('number', String(value));

export const [ZERO, ONE] = [number(0), number(1)];
export const TIME = leaf('time', 't');
export const PI = leaf('number', 'pi');

export const state = (name: string, signed: boolean): Formula => leaf('state', name, signed);

export const named = (name: string, meaning: Formula): Formula =>
  leaf('name', name, meaning.signed, [meaning]);

export const negative = (a: Formula): Formula => node('-', [a], SUM, ['-', bound(a, PRODUCT)]);

export function sum(terms: readonly Formula[]): Formula {
  if (terms.length < 2) return terms[0] ?? ZERO;
  const pieces = terms.map((term, i) => {
    if (i === 0) return bound(term, SUM);
    return term.op === '-' ? ` - ${bound(term.args[0], PRODUCT)}` : ` + ${bound(term, PRODUCT)}`;
  });
  return node('+', terms, SUM, pieces);
}

export const difference = (a: Formula, b: Formula): Formula => sum([a, negative(b)]);

export function product(factors: readonly Formula[]): Formula {
  if (factors.length < 2) return factors[0] ?? ONE;
  const pieces = factors.map((factor, i) =>
    i === 0 ? bound(factor, PRODUCT) : `*${bound(factor, factor.op === '*' ? PRODUCT : POWER)}`,
  );
  return node('*', factors, PRODUCT, pieces);
}

export const quotient = (a: Formula, b: Formula): Formula =>
  node('/', [a, b], PRODUCT, [bound(a, PRODUCT), '/', bound(b, POWER)]);

export const power = (a: Formula, b: Formula): Formula =>
  node('^', [a, b], POWER, [bound(a, ATOM), '^', bound(b, ATOM)]);

export const compare = (op: string, a: Formula, b: Formula): Formula =>
  node(op, [a, b], COMPARISON, [bound(a, SUM), ` ${op} `, bound(b, SUM)]);

export const choice = (test: Formula, a: Formula, b: Formula): Formula =>
  node('?', [test, a, b], CHOICE, [
    `${bound(test, COMPARISON)} ? ${bound(a, COMPARISON)} : `,
    b.text,
  ]);

export function call(name: string, args: readonly Formula[]): Formula {
  if (args.length === 1 && (name === 'min' || name === 'max')) return args[0];
  const pieces = args.map(({ text }, i) => (i === 0 ? text : `, ${text}`));
  return node(name, args, ATOM, [`${name}(`, ...pieces, ')']);
}

const isTruth = ({ op, args, rank }: Formula): boolean =>
  rank === COMPARISON || ((op === '*' || op === 'max') && args.every(isTruth));

/** 1 or 0. SBML takes every number but 0 as true. */
export const truth = (a: Formula): Formula => (isTruth(a) ? a : compare('!=', a, ZERO));

/** Each part once, through parameters and definitions. */
export function partsOf(formulas: readonly Formula[]): Formula[] {
  const parts = new Set(formulas);
  for (const part of parts) for (const arg of part.args) parts.add(arg);
  return [...parts];
}

/** The names of the states that formulas depend on, and `t` if they depend on time. */
export const variablesOf = (...formulas: Formula[]): Set<string> =>
  new Set(
    partsOf(formulas).flatMap(({ op, text }) => (op === 'state' || op === 'time' ? [text] : [])),
  );
