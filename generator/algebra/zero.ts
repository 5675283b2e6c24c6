/** Is an expression zero everywhere? The answer says how it is known. */
import { cached, range } from '../collections.js';
import { lt } from './arithmetic.js';
import { evaluator, type Valuation } from './evaluate.js';
import { expand } from './expand.js';
import { hasRole, isComparison, nodesOf, ZERO, type Expr, type Variable } from './expr.js';

/**
 * `proved`: by exact algebra. `sampled`: zero to rounding wherever it was tried. `refuted`: not
 * zero at a point. `undecided`: sampling missed a branch or found no finite value; counts as not zero.
 */
export type Evidence = 'proved' | 'sampled' | 'refuted' | 'undecided';

export interface Verdict {
  readonly holds: boolean;
  readonly evidence: Evidence;
  /** Where it was refuted. */
  readonly point?: ReadonlyMap<string, number>;
}

export const PROVED: Verdict = { holds: true, evidence: 'proved' };

/** Where a variable typically is, and where it may be. */
export type Region = (
  variable: Variable,
  position?: number,
) => { typical: number; lower?: number; upper?: number };

const SAMPLES = 96;
const FIRST_LOOK = 3;
const ENOUGH_FINITE_SAMPLES = 8;

export function testZero(expr: Expr, region: Region = () => ({ typical: 1 })): Verdict {
  if (expr === ZERO) return PROVED;
  const branches = new Map(branchConditions(expr).map((test) => [test, new Set<number>()]));
  const random = uniformSequence();
  let finite = 0;
  for (let n = 0; n < SAMPLES; n++) {
    // Most expressions are not zero, and a few points show it far sooner than expanding does.
    if (n === FIRST_LOOK && expand(expr) === ZERO) return PROVED;
    const { valueOf, point } = samplePoint(region, n, random);
    const evaluate = evaluator(valueOf);
    const value = evaluate(expr);
    if (!Number.isFinite(value)) continue;
    if (isSignificant(expr, value, valueOf, random)) {
      return { holds: false, evidence: 'refuted', point };
    }
    finite++;
    for (const [test, outcomes] of branches) outcomes.add(evaluate(test));
  }
  const holds =
    finite >= ENOUGH_FINITE_SAMPLES && [...branches.values()].every(({ size }) => size === 2);
  return { holds, evidence: holds ? 'sampled' : 'undecided' };
}

/** The conjunction of verdicts, as strong as its weakest part. Stops at the first that fails. */
export function all<T>(items: Iterable<T>, test: (item: T) => Verdict): Verdict {
  let weakest = PROVED;
  for (const item of items) {
    const verdict = test(item);
    if (!verdict.holds) return verdict;
    if (verdict.evidence === 'sampled') weakest = verdict;
  }
  return weakest;
}

/** A value that is only rounding error changes entirely when every operation is disturbed. */
function isSignificant(expr: Expr, value: number, at: Valuation, random: () => number): boolean {
  const disturb = (result: number, { op }: Expr): number =>
    op === 'shift' || (Number.isInteger(result) && op === 'constant')
      ? result
      : result * (1 + 1e-14 * (2 * random() - 1));
  return range(3).every(
    () => Math.abs(evaluator(at, disturb)(expr) - value) < Math.abs(value) / 10,
  );
}

function branchConditions(expr: Expr): Expr[] {
  return nodesOf([expr])
    .flatMap((inner) => {
      const [a, b] = inner.args;
      if (isComparison(inner)) return inner.op === 'ne' && !hasRole(inner, 'index') ? [] : [inner];
      if (inner.op === 'min' || inner.op === 'max') return [lt(a, b)];
      return inner.op === 'abs' || inner.op === 'sign' ? [lt(a, ZERO)] : [];
    })
    .filter((test) => hasRole(test, 'state', 'time', 'index'));
}

/** Early points lie near the typical values; later ones range over six decades and both signs. */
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
    const far = n >= SAMPLES / 3 && variable.role !== 'parameter';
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
