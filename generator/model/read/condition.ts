import { addAll } from '../../algebra/arithmetic.js';
import {
  dependsOn,
  hasRole,
  isComparison,
  isConstant,
  isStepFunction,
  nodesOf,
  traversal,
  type Expr,
  type Variable,
} from '../../algebra/expr.js';
import type { Entry } from '../../document.js';
import { inputError } from '../../errors.js';
import { isCrossing, type ModelEvent } from '../events.js';
import type { Model } from '../model.js';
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

/** An equality is tested only at the ends of steps, where a state that moves never meets it. */
export function requireReachable(
  events: readonly ModelEvent[],
  { drift, noiseTerm }: Pick<Model, 'drift' | 'noiseTerm'>,
): void {
  const moving = [...drift.entries, ...noiseTerm.entries].map(([{ variable }]) => variable);
  const sidesMove = traversal<Variable | undefined>((part, recur) =>
    part.op === 'variable'
      ? moving.find((own) => own === part)
      : isStepFunction(part)
        ? undefined
        : part.args.map(recur).find(Boolean),
  );
  for (const { name, condition, place } of events.filter(isCrossing)) {
    const equalities = nodesOf([condition]).filter(({ op }) => op === 'eq');
    const state = equalities.flatMap(({ args }) => args.map(sidesMove)).find(Boolean);
    if (state)
      throw inputError(
        'invalid-formula',
        `"${name}" waits for an equality, which ${state.name} would step over`,
        'Write >= or <=, for the side that it goes to.',
        place,
      );
  }
}
