/** Events that belong to a pair of entries, as an infection or a hop along an edge does. */
import { add, eq, select, sub } from '../../algebra/arithmetic.js';
import { leavesOf } from '../../algebra/derivative.js';
import type { SparseMatrix } from '../../algebra/edges.js';
import { index, nodesOf, table, ZERO, type Expr } from '../../algebra/expr.js';
import { element, substitute } from '../../algebra/indexing.js';
import { cell, coordinatesOf } from '../../algebra/positions.js';
import { replace } from '../../algebra/replace.js';
import {
  isBroad,
  isRandom,
  mapMark,
  oldValue,
  type Action,
  type Change,
  type ModelEvent,
} from '../events.js';

/** `n[i]: n[i] - 1` and `n[j]: n[j] + 1` are one entry where i is j. There both steps are taken, and not only the later. */
export function addingUp(changes: readonly Change[], action: Action): Change[] {
  const stepOf = (change: Change): Expr | undefined => {
    const step = sub(change.value, oldValue(change));
    const isStep =
      change.position && !isBroad(change, action) && !leavesOf(step).has(oldValue(change));
    return isStep ? step : undefined;
  };
  return changes.map((change, n) => {
    const earlier = changes
      .slice(0, n)
      .filter((other) => other.slot === change.slot && stepOf(change) && stepOf(other));
    const steps = earlier.map((other) =>
      select(eq(other.position!, change.position!), stepOf(other)!, 0),
    );
    return steps.length > 0 ? { ...change, value: add(change.value, ...steps) } : change;
  });
}

/** An event over two indices whose rate is 0 without an edge becomes one over the edges. */
export function alongEdges(event: ModelEvent): ModelEvent {
  const pair = event.index;
  if (!pair || !isRandom(event) || event.changes.some(({ position }) => position === pair))
    return event;
  for (const weight of nodesOf([event.rate]).filter(({ op }) => op === 'edge')) {
    const [matrix, ...ends] = weight.args as [SparseMatrix, Expr, Expr];
    const { name, edges } = matrix;
    const isTurned = ends[0] !== coordinatesOf(pair, matrix.shape)[0];
    const inOrder = <T>(both: readonly T[]): readonly T[] => (isTurned ? both.toReversed() : both);
    const sizes = inOrder(matrix.shape);
    if (
      cell(inOrder(ends), sizes) !== pair ||
      edges.from.length === 0 ||
      replace(event.rate, weight, ZERO) !== ZERO
    )
      continue;
    const e = index('edge', edges.from.length, 99);
    const [from, to, weights] = (['from', 'to', 'weights'] as const).map((key, n) =>
      element(table(`${name}_${key}`, edges[key], n), e),
    );
    const moved = (formula: Expr): Expr =>
      substitute(replace(formula, weight, weights), pair, cell(inOrder([from, to]), sizes));
    return {
      ...event,
      index: e,
      rate: moved(event.rate),
      guard: moved(event.guard),
      marks: event.marks.map((mark) => mapMark(mark, moved)),
      changes: event.changes.map((own) => ({
        ...own,
        position: own.position && moved(own.position),
        value: moved(own.value),
      })),
    };
  }
  return event;
}
