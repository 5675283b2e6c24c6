/** Exact checks of the recurrence behind a multistep scheme. */
import { Rational } from '../../generator/algebra/rational.js';
import { range } from '../../generator/collections.js';
import { widestOrders } from '../../generator/scheme/fit.js';
import { readOptions } from '../../generator/scheme/options.js';
import { FORMULAS, noiseWeights, type Recurrence } from '../../schemes/multistep/coefficients.js';
import { LINEAR_MULTISTEP } from '../../schemes/multistep/linear.js';
import {
  TWO_STEP_OPTIONS,
  twoStepBokor,
  twoStepMilstein,
} from '../../schemes/multistep/two-step.js';

export interface RecurrenceVerdict {
  readonly deterministicOrder: number;
  /** C in the global error C h^p, relative to the first neglected derivative. */
  readonly errorConstant: string;
  /** No root of ρ lies outside the unit circle, and those on it are simple. */
  readonly zeroStable: boolean;
  /** Besides, 1 is the only root on the circle. */
  readonly stronglyStable: boolean;
  /** The conditions that stand between the scheme and its declared order. */
  readonly failed: readonly { readonly tree: string; readonly residual: string }[];
}

export interface MultistepVerdict extends RecurrenceVerdict {
  /** The declared orders on the widest class, whose proofs assume these conditions; `null` if one fails. */
  readonly strongOrder: number | null;
  readonly weakOrder: number | null;
}

/** Checks a scheme at its default options. Gives nothing for one that is not a multistep scheme. */
export function verifyMultistep(id: string): MultistepVerdict | undefined {
  const scheme = [...LINEAR_MULTISTEP, twoStepBokor, twoStepMilstein].find((one) => one.id === id);
  if (!scheme) return undefined;
  const table = scheme.orders(readOptions(scheme.options));
  const { strong, weak } = widestOrders(table);
  const formula = Object.entries(FORMULAS).find(([name]) => id.startsWith(`${name}-`))?.[1];
  const verdict = checkRecurrence(formula ?? twoStepRecurrence(), table.none?.strong ?? 1);
  const holds = verdict.failed.length === 0;
  return { strongOrder: holds ? strong : null, weakOrder: holds ? weak : null, ...verdict };
}

function twoStepRecurrence(): Recurrence {
  const [a, g] = [TWO_STEP_OPTIONS.alpha, TWO_STEP_OPTIONS.gamma].map(({ fallback }) =>
    Rational.decimal(fallback.rows[0][0]),
  );
  const { ZERO, ONE } = Rational;
  return {
    alpha: [ONE, g.minus(ONE), g.negated()],
    beta: [ZERO, ONE.plus(g.times(ONE.minus(a))), g.times(a)],
  };
}

const total = (terms: readonly Rational[]): Rational =>
  terms.reduce((sum, term) => sum.plus(term), Rational.ZERO);

export function checkRecurrence(recurrence: Recurrence, claimed: number): RecurrenceVerdict {
  const { alpha, beta } = recurrence;
  const steps = alpha.length - 1;
  const moment = (row: readonly Rational[], q: number): Rational =>
    total(row.map((value, j) => value.times(Rational.of(steps - j).pow(q))));
  // What the recurrence leaves of t^q. No recurrence is exact beyond twice its steps.
  const residuals = range(Math.max(2 * steps + 1, claimed) + 1).map((q) =>
    q === 0 ? total(alpha) : moment(alpha, q).minus(moment(beta, q - 1).times(Rational.of(q))),
  );
  const first = residuals.findIndex(({ sign }) => sign !== 0);
  const scale = range(first).reduce((product, n) => product.times(Rational.of(n + 1)), total(beta));
  const zeroStable = meetsRootCondition(alpha);
  // The weights γ are the coefficients of ρ(z)/(z − 1).
  const parasitic = noiseWeights(recurrence).gamma.slice(1);
  return {
    deterministicOrder: zeroStable ? Math.max(first - 1, 0) : 0,
    errorConstant: scale.sign === 0 ? 'infinite' : residuals[first].over(scale).toString(),
    zeroStable,
    stronglyStable: first > 0 && hasRootsInside(parasitic),
    failed: [
      ...residuals.flatMap((residual, q) =>
        q <= claimed && residual.sign !== 0
          ? { tree: `t^${q}`, residual: residual.toString() }
          : [],
      ),
      ...(zeroStable
        ? []
        : [
            {
              tree: 'root condition',
              residual: 'a root outside the unit circle, or a double one on it',
            },
          ]),
    ],
  };
}

/** Coefficients from the highest power down. */
type Polynomial = readonly Rational[];

/** Schur's reduction by one degree. If `shrinks`, it keeps the numbers of roots on and outside the circle. */
const reduced = (p: Polynomial): Polynomial =>
  p.slice(0, -1).map((c, i) => c.times(p[0]).minus(p.at(-1 - i)!.times(p.at(-1)!)));

const shrinks = (p: Polynomial): boolean => p[0].abs().minus(p.at(-1)!.abs()).sign > 0;

const hasRootsInside = (p: Polynomial): boolean =>
  p.length === 1 || (shrinks(p) && hasRootsInside(reduced(p)));

/** Miller's test: where the reduction vanishes, the roots of the derivative must lie inside. */
function meetsRootCondition(p: Polynomial): boolean {
  if (p.length === 1) return true;
  if (shrinks(p)) return meetsRootCondition(reduced(p));
  const derivative = p.slice(0, -1).map((c, i) => c.times(Rational.of(p.length - 1 - i)));
  return reduced(p).every(({ sign }) => sign === 0) && hasRootsInside(derivative);
}
