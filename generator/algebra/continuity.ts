/** Where an expression may jump. */
import { asPower, div, factorsOf, sub } from './arithmetic.js';
import { leavesOf, partial } from './derivative.js';
import {
  dependsOn,
  isComparison,
  isStepFunction,
  MINUS_ONE,
  nodesOf,
  ONE,
  ZERO,
  type Expr,
  type Variable,
} from './expr.js';
import { replace } from './replace.js';
import { testZero } from './zero.js';

/** Whether the values on the two sides of a switch are shown to meet, as those of `x > K ? x − K : 0` do. */
function isSeamless(expr: Expr, step: Expr): boolean {
  if (step.op === 'floor') return false;
  const gap = isComparison(step) ? sub(step.args[0], step.args[1]) : step.args[0];
  const jump = sub(
    replace(expr, step, ONE),
    replace(expr, step, isComparison(step) ? ZERO : MINUS_ONE),
  );
  if (jump === ZERO) return false;
  const pivot = [...leavesOf(gap)].find(
    (leaf) => partial(gap, leaf) !== ZERO && !leavesOf(partial(gap, leaf)).has(leaf),
  );
  return (
    !!pivot &&
    testZero(replace(jump, pivot, div(replace(gap, pivot, ZERO), sub(0, partial(gap, pivot)))))
      .holds
  );
}

/** An angle jumps where its point crosses an axis. */
const isAngle = ({ op, args }: Expr, moving: (found: Variable) => boolean): boolean =>
  op === 'atan2' ||
  (op === 'atan' &&
    factorsOf(args[0])
      .map(asPower)
      .some(
        ([base, power]) =>
          power.op === 'constant' && power.value.sign < 0 && dependsOn(base, moving),
      ));

/** A comparison, sign, floor or angle at which `expr` may jump as the `moving` variables change. */
export function findJump(expr: Expr, moving: (found: Variable) => boolean): Expr | undefined {
  return nodesOf([expr]).find(
    (node) =>
      dependsOn(node, moving) &&
      (isStepFunction(node) ? !isSeamless(expr, node) : isAngle(node, moving)),
  );
}
