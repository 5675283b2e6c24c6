/** The `stop` condition, and the barriers that it is made of. */
import { hasRole, isComparison, nodesOf, type Expr } from '../algebra/expr.js';
import type { Entry } from '../document.js';
import type { Names } from './names.js';
import { addAll } from '../algebra/arithmetic.js';

/** One condition, or a list of which any one stops the path. */
export function readStop(section: Entry, names: Names): Expr {
  const entries = section.isList ? section.list() : [section];
  if (entries.length === 0) section.fail('the list of conditions is empty', 'Write stop: x >= 1.');
  return addAll(
    entries.map((entry) => {
      const condition = names.read(entry, 'state');
      const tests = nodesOf([condition]).filter(isComparison);
      if (tests.length === 0 || !hasRole(condition, 'state', 'time'))
        entry.fail('this is not a condition on the state or the time', 'Write stop: x >= 1.');
      return condition;
    }),
  );
}
