import { addAll } from '../../algebra/arithmetic.js';
import {
  dependsOn,
  hasRole,
  isComparison,
  isConstant,
  nodesOf,
  type Expr,
} from '../../algebra/expr.js';
import type { Entry } from '../../document.js';
import type { Axis, Names } from './names.js';

/** What stands under `key`: one condition, or a list of which any one will do. */
export function readCondition(section: Entry, names: Names, key: string, axis?: Axis): Expr {
  const entries = section.isList ? section.list() : [section];
  const example = `Write ${key}: x >= 1.`;
  const isInSum = (test: Expr): boolean =>
    dependsOn(test, (found) => found.role === 'index' && found !== axis?.index);
  if (entries.length === 0) section.fail('the list of conditions is empty', example);
  return addAll(
    entries.map((entry) => {
      const condition = names.read(entry, 'state', [axis]);
      const tests = nodesOf([condition]).filter(isComparison);
      if (tests.length === 0 || isConstant(condition))
        entry.fail('this is not a condition on the state or the time', example);
      if (tests.some((test) => isInSum(test) && hasRole(test, 'state')))
        entry.fail(
          'a comparison inside a sum cannot be followed between steps',
          'Compare the sum itself, as in sum(i, x[i]^2) >= 1.',
        );
      return condition;
    }),
  );
}
