import type { Variable } from '../algebra/expr.js';
import { cached } from '../collections.js';
import { read, reassigned, written, type Block, type Statement } from './kernel.js';

/**
 * Delays each declaration until something needs it, or is about to change what it reads. Schemes
 * compute all drifts, then all diffusions; with hundreds of states that keeps thousands of values
 * alive at once, which slows both the code and its compiler.
 */
export function sink(block: Block): Block {
  const mutable = reassigned(block);
  const waiting = new Map<Variable, Statement>();
  const readers = new Map<Variable, Variable[]>();
  const out: Statement[] = [];
  const release = (target: Variable): void => {
    const statement = waiting.get(target);
    if (!statement) return;
    waiting.delete(target);
    read([statement]).forEach(release);
    out.push(statement);
  };
  for (const statement of block) {
    if (statement.kind === 'let' && !mutable.has(statement.target)) {
      waiting.set(statement.target, statement);
      for (const source of read([statement]))
        cached(readers, source, () => []).push(statement.target);
    } else {
      read([statement]).forEach(release);
      for (const target of written([statement])) readers.get(target)?.splice(0).forEach(release);
      out.push(statement);
    }
  }
  [...waiting.keys()].forEach(release);
  return out;
}
