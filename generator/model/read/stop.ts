import { addAll } from '../../algebra/arithmetic.js';
import { hasRole, isComparison, isConstant, nodesOf, type Expr } from '../../algebra/expr.js';
import type { Entry } from '../../document.js';
import type { Names } from './names.js';

/** One condition, or a list of which any one stops the path. */
export function readStop(section: Entry, names: Names): Expr {
  const entries = section.isList ? section.list() : [section];
  if (entries.length === 0) section.fail('the list of conditions is empty', 'Write stop: x >= 1.');
  return addAll(
    entries.map((entry) => {
      const condition = names.read(entry, 'state');
      if (!nodesOf([condition]).some(isComparison) || isConstant(condition))
        entry.fail('this is not a condition on the state or the time', 'Write stop: x >= 1.');
      if (
        nodesOf([condition]).some(
          (test) => isComparison(test) && hasRole(test, 'index') && hasRole(test, 'state'),
        )
      )
        entry.fail(
          'a comparison inside a sum cannot be followed between steps',
          'Compare the sum itself, as in sum(i, x[i]^2) >= 1.',
        );
      return condition;
    }),
  );
}
