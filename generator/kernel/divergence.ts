/** Code that was written for paths that move in step, made fit for lanes that diverge. */
import { freeVariables, index, variable, type Expr, type Variable } from '../algebra/expr.js';
import { substitute } from '../algebra/indexing.js';
import type { Builder } from './builder.js';
import { mapBlock, mapStatements, statementsOf, STEP, type Block } from './kernel.js';

/** The block with its normals made from uniforms, which each path draws at its own pace. */
export const drawingApart = (block: Block, k: Builder): Block =>
  mapStatements(block, (statement) => {
    if (statement.kind !== 'normal') return [statement];
    return k.block(() => {
      for (const target of statement.targets) {
        const over = target.length ? index('n', target.length) : undefined;
        k.each(over, () => {
          const value = k.ownNormal('z', statement.scale);
          if (target.role === 'local' && !over) k.declare(target, value);
          else k.set(target, value, over);
        });
      }
    });
  });

/**
 * Runs `place`, which gives the block a step size that differs between paths. Loops must still have the
 * same length on all of them, so counts of terms are taken for `longest`, which serves shorter steps too.
 */
export function withCommonCounts(
  block: Block,
  longest: Expr,
  place: (block: Block) => Block,
): Block {
  const counts = new Set<Variable>();
  for (const statement of statementsOf(block).toReversed()) {
    const sources =
      statement.kind === 'for'
        ? [statement.from, statement.to]
        : statement.kind === 'let' && counts.has(statement.target)
          ? [statement.value]
          : [];
    for (const source of sources) freeVariables(source).forEach((found) => counts.add(found));
  }
  if (!counts.has(STEP)) return place(block);
  const common = variable('h', 'step');
  const pin = (expr: Expr): Expr => substitute(expr, STEP, common);
  const pinned = mapStatements(block, (statement) => {
    if (
      statement.kind === 'for' &&
      [statement.from, statement.to].some((bound) => pin(bound) !== bound)
    )
      throw new Error('a count that depends on the step size must be named before its loop');
    return statement.kind === 'let' && counts.has(statement.target)
      ? mapBlock([statement], pin)
      : [statement];
  });
  return mapBlock(place(pinned), (expr) => substitute(expr, common, longest));
}
