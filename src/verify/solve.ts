/** Order conditions as equations in a tableau's free symbols. nerdamer proposes solutions, and substitution decides. */
import { addAll, div, mul } from '../../generator/algebra/arithmetic.js';
import { expand } from '../../generator/algebra/expand.js';
import { freeVariables, nodesOf, type Expr, type Variable } from '../../generator/algebra/expr.js';
import { substitute, substitution } from '../../generator/algebra/indexing.js';
import { TEXT } from '../../generator/algebra/notations.js';
import { parse, type Scope } from '../../generator/algebra/parse.js';
import { Printer } from '../../generator/algebra/print.js';
import { isCredible, testZero } from '../../generator/algebra/zero.js';
import { cached, partition } from '../../generator/collections.js';
import type { Condition } from './conditions.js';
import { surdExpression } from './numbers.js';
import type { Monomial } from './polynomial.js';

type Solution = ReadonlyMap<Variable, Expr>;

const MOST_SOLUTIONS = 8;
const MOST_ATTEMPTS = 200;
const LARGEST_EQUATION = 400;

/** A residual vanishes on every path when the coefficient of each product of random variables does. */
export function equationsOf(
  conditions: readonly Condition[],
  symbols: readonly Variable[],
): Expr[] {
  const equations = conditions.flatMap(({ residual }) => {
    const coefficients = new Map<Monomial, Expr[]>();
    for (const [monomial, c] of residual) {
      const [own, random] = partition([...monomial.powers], ([found]) =>
        symbols.includes(found),
      ).map((powers) => monomial.with(powers));
      cached(coefficients, random, () => []).push(mul(surdExpression(c), own.expression));
    }
    return [...coefficients.values()].map(addAll);
  });
  // Multiples of one equation count once.
  const scaleFree = (equation: Expr): Expr => {
    const [first] = equation.op === 'add' ? equation.args : [equation];
    const lead = first.op === 'mul' ? first.args[0] : first;
    return lead.op === 'constant' ? (expand(mul(equation, div(1, lead))) ?? equation) : equation;
  };
  return [
    ...new Map(equations.toReversed().map((equation) => [scaleFree(equation), equation])).values(),
  ].reverse();
}

/** Solutions in general position, which may leave symbols free. There may be others. */
export function solve(
  equations: readonly Expr[],
  symbols: readonly Variable[],
  algebra: () => Algebra,
): Solution[] {
  let attempts = 0;
  function* eliminate(remaining: readonly Expr[]): Generator<Solution> {
    const open = remaining.filter((equation) => !isCredible(testZero(equation)));
    if (open.length === 0) {
      yield new Map();
      return;
    }
    const size = (equation: Expr): number =>
      1000 * freeVariables(equation).size + nodesOf([equation]).length;
    const [simplest] = open.toSorted((a, b) => size(a) - size(b));
    const choices = [...freeVariables(simplest)].map((symbol) => ({
      symbol,
      roots: attempts++ < MOST_ATTEMPTS ? rootsOf(simplest, symbol, symbols, algebra()) : [],
    }));
    const weight = ({ roots }: (typeof choices)[number]): number => nodesOf(roots).length;
    const [best] = choices
      .filter(({ roots }) => roots.length > 0)
      .sort((a, b) => weight(a) - weight(b));
    for (const root of best?.roots ?? []) {
      for (const rest of eliminate(
        open.map((equation) => tidy(substitute(equation, best.symbol, root))),
      )) {
        yield new Map([...rest, [best.symbol, tidy(substitution(rest)(root))]]);
      }
    }
  }
  const found: Solution[] = [];
  for (const solution of eliminate(equations)) {
    if (equations.every((equation) => isCredible(testZero(substitution(solution)(equation)))))
      found.push(solution);
    if (found.length === MOST_SOLUTIONS) break;
  }
  return found;
}

const tidy = (expr: Expr): Expr => expand(expr) ?? expr;

/** What is used of nerdamer. */
export interface Algebra {
  solve(equation: string, unknown: string): { text(format: string): string };
  flush(): void;
}

/** nerdamer sees generated text only: plain names, and no decimals, which it would round. */
function rootsOf(
  equation: Expr,
  unknown: Variable,
  symbols: readonly Variable[],
  nerdamer: Algebra,
): Expr[] {
  if (nodesOf([equation]).length > LARGEST_EQUATION) return [];
  const plain = (symbol: Variable): string => `x${symbols.indexOf(symbol)}`;
  const byName = new Map(symbols.map((symbol) => [plain(symbol), symbol]));
  const scope: Scope = {
    declares: (name) => byName.has(name),
    isDifferential: () => false,
    value: (name) => byName.get(name) ?? raise(),
  };
  const text = new Printer({ ...TEXT, exact: true, variable: plain }).print(equation);
  try {
    const roots = nerdamer.solve(text, plain(unknown)).text('fractions').slice(1, -1).split(',');
    return roots
      .filter((root) => root && !/\bi\b/.test(root))
      .map((root) => parse(root, scope))
      .filter((root) => isCredible(testZero(substitute(equation, unknown, root))));
  } catch {
    return [];
  } finally {
    nerdamer.flush();
  }
}

function raise(): never {
  throw new Error('not a real solution in the symbols');
}
