import { ZERO, type Variable } from '../algebra/expr.js';
import {
  allBlocks,
  read,
  reassigned,
  SECTIONS,
  statementsOf,
  type Block,
  type Kernel,
} from './kernel.js';

/** Drops locals that nothing reads and branches that are never taken, and the loops and comments that this leaves empty. */
export function prune(kernel: Kernel): Kernel {
  const used = new Set([
    ...read(allBlocks(kernel)),
    ...kernel.outputs,
    kernel.health,
    kernel.outside,
    ...(kernel.timetable?.values ?? []),
  ]);
  const changing = reassigned(allBlocks(kernel));
  const zeros = new Set(
    statementsOf(allBlocks(kernel)).flatMap((statement) =>
      statement.kind === 'let' && statement.value === ZERO && !changing.has(statement.target)
        ? statement.target
        : [],
    ),
  );
  let dropped = false;
  const isDead = (target: Variable): boolean => target.role === 'local' && !used.has(target);
  const sweep = (block: Block): Block =>
    block
      .map((statement) =>
        'body' in statement ? { ...statement, body: sweep(statement.body) } : statement,
      )
      .filter((statement) => {
        const { kind } = statement;
        const dead =
          'body' in statement
            ? statement.body.length === 0 || (kind === 'while' && zeros.has(statement.flag))
            : (kind === 'let' || kind === 'set' || kind === 'uniform') && isDead(statement.target);
        dropped ||= dead;
        return !dead;
      })
      .filter(({ kind }, i, kept) => kind !== 'note' || (kept[i + 1]?.kind ?? 'note') !== 'note');
  const swept = {
    ...kernel,
    ...Object.fromEntries(SECTIONS.map((name) => [name, sweep(kernel[name])])),
  };
  return dropped ? prune(swept) : swept;
}
