/** Is an expression zero everywhere? The answer says how it is known. */
import { cached, range } from '../collections.js';
import { add, call, lt, mul, select, sub } from './arithmetic.js';
import { evaluator, type Valuation } from './evaluate.js';
import {
  dependsOn,
  hasRole,
  isComparison,
  isConstant,
  isReduction,
  isStaircase,
  isStepFunction,
  nodesOf,
  traversal,
  ZERO,
  type Expr,
  type Index,
  type Variable,
} from './expr.js';
import { leftOut, mapOperands, mapTerms, rebuild, substitute, sumOver } from './indexing.js';
import { provesZero } from './proof.js';

/**
 * `proved`: by exact algebra. `refuted`: not zero at a point. Samples prove nothing, since a formula may differ
 * only in a window that they miss. So the rest count as not zero: `sampled` if it was zero to rounding in all
 * its regimes, and otherwise `undecided`.
 */
export type Evidence = 'proved' | 'sampled' | 'refuted' | 'undecided';

export interface Verdict {
  readonly holds: boolean;
  readonly evidence: Evidence;
  /** Where it was refuted. */
  readonly point?: ReadonlyMap<string, number>;
}

export const PROVED: Verdict = { holds: true, evidence: 'proved' };
export const UNDECIDED: Verdict = { holds: false, evidence: 'undecided' };

/** Enough for what a user has declared, and itogen only checks. */
export const isCredible = ({ holds, evidence }: Verdict): boolean =>
  holds || evidence === 'sampled';

/** Where a variable typically is, and where it may be. */
export type Region = (
  variable: Variable,
  position?: number,
) => { typical: number; lower?: number; upper?: number };

const SAMPLES = 96;
const FIRST_LOOK = 3;
const ENOUGH_FINITE_SAMPLES = 8;
/** A share of a sum that still stands well clear of its rounding. */
const VISIBLE = 1e-9;

export function testZero(expr: Expr, region: Region = () => ({ typical: 1 })): Verdict {
  if (expr === ZERO) return PROVED;
  // Most expressions are not zero, and a few points show it far sooner than a proof fails.
  const glance = sample(expr, region, FIRST_LOOK);
  if (glance.evidence === 'refuted') return glance;
  if (provesZero(expr)) return PROVED;
  const verdict = sample(expr, region, SAMPLES);
  if (verdict.evidence !== 'sampled' || scrambled(expr) === expr) return verdict;
  return sample(scrambled(expr), region, SAMPLES).evidence === 'sampled' ? verdict : UNDECIDED;
}

/** Each branch on the state or the time is taken as if at random, so that the narrowest window is entered often. */
const scrambled = traversal<Expr>((expr, recur) => {
  if (expr.op === 'constant' || expr.op === 'variable' || isConstant(expr)) return expr;
  if (isReduction(expr)) return mapTerms(expr, recur);
  const args = expr.args.map(recur);
  const [a, b] = args;
  const coin = (gap: Expr): Expr => call('sin', mul(1000, call('asinh', mul(1e6, gap))));
  const rises = (low: Expr, high: Expr): Expr => lt(0, coin(sub(high, low)));
  switch (expr.op) {
    case 'lt':
    case 'le':
      return rises(a, b);
    case 'max':
      return select(rises(a, b), b, a);
    case 'min':
      return select(rises(b, a), b, a);
    case 'abs':
      return mul(a, call('sign', coin(a)));
    case 'sign':
      return call('sign', coin(a));
    case 'floor':
      return add(call('floor', a), rises(ZERO, a));
    default:
      return rebuild(expr, args);
  }
});

/** Σ_(j≠i) f(j) as the whole sum less f(i), which every i then shares. Rounding does not count here. */
const withWholeSums = traversal<Expr>((expr, recur) => {
  if (expr.op === 'constant' || expr.op === 'variable' || !hasRole(expr, 'state')) return expr;
  if (expr.op !== 'sum') return mapOperands(expr, recur);
  const j = expr.args[0] as Index;
  const { position, term } = leftOut(expr.args[1], j) ?? {};
  if (!position || !term || dependsOn(term, (found) => found.role === 'index' && found !== j))
    return mapTerms(expr, recur);
  return sub(sumOver(j, recur(term)), substitute(recur(term), j, position));
});

function sample(given: Expr, region: Region, count: number): Verdict {
  const expr = withWholeSums(given);
  const met = new Map<Expr, boolean[]>();
  const random = uniformSequence();
  let finite = 0;
  for (let n = 0; n < count; n++) {
    const { valueOf, point } = samplePoint(region, n, random);
    const evaluate = evaluator(valueOf);
    const value = evaluate(expr);
    if (!Number.isFinite(value)) continue;
    if (isSignificant(expr, value, valueOf, random)) {
      return { holds: false, evidence: 'refuted', point };
    }
    finite++;
    for (const part of count < ENOUGH_FINITE_SAMPLES ? [] : nodesOf([expr])) {
      const before = met.get(part);
      met.set(
        part,
        regimes(part, evaluate).map((now, i) => now || !!before?.[i]),
      );
    }
  }
  const thorough = finite >= ENOUGH_FINITE_SAMPLES && [...met.values()].flat().every(Boolean);
  return thorough ? { holds: false, evidence: 'sampled' } : UNDECIDED;
}

/** The conjunction of verdicts, as strong as its weakest part. Stops at the first that is not credible. */
export function all<T>(items: Iterable<T>, test: (item: T) => Verdict): Verdict {
  let weakest = PROVED;
  for (const item of items) {
    const verdict = test(item);
    if (!isCredible(verdict)) return verdict;
    if (weakest.holds && !verdict.holds) weakest = verdict;
  }
  return weakest;
}

/** A value that is only rounding error changes entirely when every inexact operation is disturbed. */
function isSignificant(expr: Expr, value: number, at: Valuation, random: () => number): boolean {
  // A disturbance must not take another branch, so each one replays the decisions of the first pass.
  const decisions: number[] = [];
  evaluator(at, (result, part) => {
    if (isStepFunction(part)) decisions.push(result);
    return result;
  })(expr);
  return range(3).every(() => {
    let next = 0;
    const disturbed = evaluator(at, (result, part) => {
      if (isStepFunction(part)) return decisions[next++];
      return result === (result | 0) ? result : result * (1 + 1e-14 * (2 * random() - 1));
    });
    return Math.abs(disturbed(expr) - value) < Math.abs(value) / 10;
  });
}

/**
 * Which of an operation's regimes a point is in. Zeros prove little until all have been met: both
 * sides of a branch, and each part in plain sight, not underflowed, saturated or lost in a sum.
 */
function regimes(part: Expr, evaluate: (expr: Expr) => number): boolean[] {
  if (!hasRole(part, 'parameter', 'state', 'time', 'index')) return [];
  const either = (side: boolean): boolean[] => [side, !side];
  const [a, b] = part.args;
  // Unless one is a staircase, two functions of the state differ almost everywhere.
  if (part.op === 'ne' && hasRole(part, 'state', 'time') && !nodesOf([part]).some(isStaircase))
    return [];
  if (isComparison(part)) return either(evaluate(part) === 1);
  switch (part.op) {
    case 'min':
    case 'max':
      return either(evaluate(a) < evaluate(b));
    case 'abs':
    case 'sign':
      return either(evaluate(a) < 0);
    case 'floor':
      return either(evaluate(part) % 2 === 0);
    case 'tanh':
    case 'erf':
      return [1 - Math.abs(evaluate(part)) > VISIBLE];
    case 'exp':
    case 'erfc':
    case 'pow':
      return [evaluate(part) !== 0];
    // No sample meets every piece of a table.
    case 'lookup':
      return [!hasRole(part, 'state', 'time')];
    case 'add': {
      const sizes = part.args.map((term) => Math.abs(evaluate(term)));
      const largest = sizes.reduce((most, size) => Math.max(most, size));
      return sizes.map((size) => size > VISIBLE * largest);
    }
    default:
      return [];
  }
}

/**
 * Early points lie near the typical values; later ones range over six decades and both signs. Some
 * take the parameters as they are, since a switch is often set to a special value.
 */
function samplePoint(
  region: Region,
  n: number,
  random: () => number,
): { valueOf: Valuation; point: Map<string, number> } {
  const point = new Map<string, number>();
  const values = new Map<string, number>();
  const draw = (variable: Variable, position?: number): number => {
    if (variable.role === 'index') {
      const last = variable.length! - 1;
      return [0, last, Math.round(last * random())][Math.floor(3 * random())];
    }
    const { typical, lower = -Infinity, upper = Infinity } = region(variable, position);
    if (variable.role === 'parameter' && n % 4 === 1) return typical;
    const far = n >= (variable.role === 'parameter' ? 2 : 1) * (SAMPLES / 3);
    const factor = far ? Math.sign(random() - 0.4) * 1e3 ** (2 * random() - 1) : 0.5 + random() / 2;
    const value = (typical || 1) * factor;
    if (value > lower && value < upper) return value;
    if (Number.isFinite(upper - lower)) return lower + (upper - lower) * random();
    return value <= lower ? lower + Math.abs(value) : upper - Math.abs(value);
  };
  const valueOf: Valuation = (variable, position) =>
    cached(values, `${variable.id} ${position}`, () => {
      const value = draw(variable, position);
      if (position === undefined) point.set(variable.name, value);
      return value;
    });
  return { valueOf, point };
}

/** Park and Miller's generator with a fixed start: the same model always gets the same verdict. */
function uniformSequence(): () => number {
  let state = 20_240_229;
  return () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
}
