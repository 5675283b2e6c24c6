/** A loop over all the cells of several axes becomes a loop for each, so that no coordinate needs a division. */
import { index } from '../algebra/expr.js';
import { axesIn, substitution } from '../algebra/indexing.js';
import { cell } from '../algebra/positions.js';
import {
  expressionsOf,
  isWhole,
  mapBlock,
  mapStatements,
  overAll,
  statementsOf,
  type Block,
} from './kernel.js';

export const withNestedLoops = (block: Block): Block =>
  mapStatements(block, (loop) => {
    if (loop.kind !== 'for' || !isWhole(loop)) return [loop];
    const sizes = axesIn(statementsOf(loop.body).flatMap(expressionsOf), loop.index);
    if (!sizes) return [loop];
    const names = loop.index.name.split(',');
    const counters = sizes.map((size, axis) => index(names[axis] ?? names[0], size, 200 + axis));
    return overAll(
      counters,
      mapBlock(loop.body, substitution(new Map([[loop.index, cell(counters, sizes)]]))),
    );
  });
