import { inPlainOperations, namesOfLookups } from './composites.js';
import { share } from './cse.js';
import { hoist } from './hoist.js';
import { allBlocks, mapBlock, SECTIONS, type Block, type Kernel } from './kernel.js';
import { withLeaveOneOutTables } from './leave-one-out.js';
import { withNestedLoops } from './nest.js';
import { withJointPairSums } from './pairs.js';
import { prune } from './prune.js';
import { withExactQuotients } from './quotients.js';
import { looksUpInTime, withTimetable } from './timetable.js';

const mapSections = (kernel: Kernel, change: (block: Block) => Block): Kernel => ({
  ...kernel,
  ...Object.fromEntries(SECTIONS.map((name) => [name, change(kernel[name])])),
  timetable: kernel.timetable && { ...kernel.timetable, block: change(kernel.timetable.block) },
});

const plain = (block: Block): Block =>
  withExactQuotients(withNestedLoops(withLeaveOneOutTables(mapBlock(block, inPlainOperations))));

/** The passes between a scheme and a back end. Afterwards no expression holds a sum or a look-up, or shares a node. */
export function optimize(source: Kernel, { hoisting = true } = {}): Kernel {
  const kernel = prune(source);
  const names = [...namesOfLookups(allBlocks(kernel)), ...kernel.names].map(
    ([expr, name]) => [inPlainOperations(expr), name] as const,
  );
  const lean = mapSections({ ...kernel, names: new Map(names) }, plain);
  const moved = hoisting ? hoist(lean) : lean;
  const timed = looksUpInTime(kernel) ? withTimetable(moved) : moved;
  return prune(mapSections(timed, (block) => share(withJointPairSums(block), timed.names)));
}

/** Code that stands beside a kernel, made fit to print. */
export const finished = (block: Block): Block =>
  share(mapBlock(block, inPlainOperations), new Map());
