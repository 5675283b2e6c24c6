import { solverCode } from '../../api/solver-code.js';
import type { CodeTask } from '../protocol.js';
import type { Context } from './context.js';
import { flagsOf } from './flags.js';

export async function writeCode(
  { target, scheme, moves }: CodeTask,
  { workshop, post }: Context,
): Promise<void> {
  const options = { target, scheme: scheme || undefined, set: workshop.changes(moves) };
  post({ kind: 'code', solver: await solverCode(workshop.compiler, options) });
  post({ kind: 'flags', flags: flagsOf(options) });
}
