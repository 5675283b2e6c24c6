/** NumPy's .npy format, version 1.0. */
import type { AtomicFile } from '../files.js';
import { countRows, inBlocks, type PathTable, type TableWriter } from './path-table.js';

const VALUES_A_BLOCK = 2 ** 17;

/** Any shape fits in this, and the data after it are aligned as NumPy wants them. */
const HEADER_BYTES = 128;

function npyHeader(rows: number, columns: number): Buffer {
  const bytes = Buffer.alloc(HEADER_BYTES, ' ');
  const start = bytes.write('\x93NUMPY\x01\x00', 'latin1') + 2;
  bytes.writeUInt16LE(HEADER_BYTES - start, start - 2);
  bytes.write(`{'descr': '<f8', 'fortran_order': False, 'shape': (${rows}, ${columns})}`, start);
  bytes.write('\n', HEADER_BYTES - 1);
  return bytes;
}

/** One plain array. Named fields would not do: `np.load` refuses a header of over 10,000 bytes. */
export function npyWriter(file: AtomicFile, table: PathTable): TableWriter {
  const { length } = table.header;
  let isBegun = false;
  return inBlocks(table, Math.ceil(VALUES_A_BLOCK / length), (block) => {
    if (!isBegun) file.write(npyHeader(countRows(table), length));
    isBegun = true;
    file.write(block);
  });
}
