/**
 * A tableau's order conditions. By Milstein's theorem, strong order p needs every term up to order p
 * to be right on each path, and those of order p + ½ to be right in the mean. Weak order p needs the
 * mean of every term of φ(X) to be right up to order p + ½.
 */
import { addAll, mul } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import { Rational } from '../../generator/algebra/rational.js';
import { cached, range } from '../../generator/collections.js';
import type { NoiseClass } from '../../generator/scheme/scheme.js';
import type { Tableau } from '../../schemes/runge-kutta/tableau.js';
import { grammarOf, quotient } from './classes.js';
import { surdExpression, surdValue } from './numbers.js';
import { differential, Forest, symmetry, type Tree } from './trees.js';
import { Weights, type Weight } from './weights.js';

export type Goal = 'strong' | 'weak' | 'deterministic';

/** The highest orders that are looked for. */
export const REACH: Record<Goal, number> = { strong: 2, weak: 2, deterministic: 8 };

export interface Condition {
  readonly kind: 'pathwise' | 'mean' | 'weak' | 'deterministic' | 'symplectic';
  readonly tree: string;
  readonly differential: string;
  /** The power of h in the term. */
  readonly order: number;
  /** The tableau's weight less the exact one. */
  readonly residual: Weight;
}

export const weightExpression = (weight: Weight): Expr =>
  addAll([...weight].map(([monomial, c]) => mul(surdExpression(c), monomial.expression)));

export const weightSize = (weight: Weight): number =>
  [...weight.values()].reduce((largest, c) => Math.max(largest, Math.abs(surdValue(c))), 0);

export class Conditions {
  readonly weights: Weights;
  private readonly forests = new Map<NoiseClass, Forest>();
  private readonly known = new Map<string, Condition[]>();

  constructor(readonly tableau: Tableau) {
    this.weights = new Weights(tableau);
  }

  holds(residual: Weight): boolean {
    const { tolerance } = this.tableau;
    return residual.size === 0 || (tolerance > 0 && weightSize(residual) <= tolerance);
  }

  /** The highest order, up to `REACH`, all of whose conditions hold. */
  order(goal: Goal, noise: NoiseClass): number {
    const step = goal === 'deterministic' ? 1 : 0.5;
    let order = 0;
    while (order < REACH[goal] && this.unmet(goal, noise, order + step).length === 0) order += step;
    return order;
  }

  /** The conditions for an order that do not hold. */
  unmet(goal: Goal, noise: NoiseClass, order: number): Condition[] {
    const upTo = (last: number): number[] => range(Math.floor(2 * last)).map((n) => (n + 1) / 2);
    if (goal === 'deterministic')
      return upTo(order)
        .filter(Number.isInteger)
        .flatMap((n) => this.failing('deterministic', 'none', n));
    if (goal === 'weak') return upTo(order + 0.5).flatMap((n) => this.failing('weak', noise, n));
    return [
      ...upTo(order).flatMap((n) => this.failing('pathwise', noise, n)),
      ...this.failing('mean', noise, order + 0.5),
    ];
  }

  private failing(kind: Condition['kind'], noise: NoiseClass, order: number): Condition[] {
    const { ring } = this.weights;
    return cached(this.known, `${kind} ${noise} ${order}`, () => {
      const trees = this.forest(noise).trees(order, kind === 'weak' ? ['φ'] : undefined);
      const errors = new Map<Tree, Weight>();
      const error = (root: Tree): Weight =>
        cached(errors, root, () =>
          kind === 'pathwise' ? this.weights.error(root) : this.weights.meanError(root),
        );
      return quotient(noise, trees).flatMap(({ tree: root, shares }) => {
        const residual = ring.sum(
          shares.map(([other, share]) =>
            ring.scaled(error(other), share.times(Rational.of(symmetry(root), symmetry(other)))),
          ),
        );
        return this.holds(residual)
          ? []
          : { kind, tree: root.text, differential: differential(root), order, residual };
      });
    });
  }

  /** Where each node is its stage's share of the drift, time behaves as a state, and the deterministic trees need no leaf for it. */
  private forest(noise: NoiseClass): Forest {
    return cached(
      this.forests,
      noise,
      () =>
        new Forest(
          grammarOf(noise, {
            nystrom: this.tableau.family.nystrom,
            time: noise !== 'none' || this.tableau.arrays.has('c'),
          }),
        ),
    );
  }
}
