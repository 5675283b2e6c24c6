/** Arrow's IPC file format, which is also Feather's second version. */
import {
  AsyncByteQueue,
  Field,
  Float64,
  Int64,
  makeData,
  RecordBatch,
  RecordBatchFileWriter,
  Schema,
  Struct,
  type Data,
} from 'apache-arrow';
import { grouped, inputError } from '../../generator/errors.js';
import type { AtomicFile } from '../files.js';
import { inBlocks, type PathTable, type TableWriter } from './path-table.js';

const VALUES_A_BATCH = 2 ** 18;
/** A record batch spends 48 bytes on describing each column, which fewer rows would not repay. */
const LEAST_ROWS = 32;
/** The library keeps several objects for each. */
const MOST_COLUMNS = 250_000;

const [INTEGER, REAL] = [new Int64(), new Float64()];

/** Each record batch merges its fields into its schema, in a time that is quadratic in their number. */
class FixedSchema extends Schema {
  override assign(): this {
    return this;
  }
}

/** Keeps what the library writes until it is taken. Its own queue can be emptied only by awaiting it. */
class Pieces extends AsyncByteQueue {
  private readonly pieces: Uint8Array[] = [];

  override write(piece: Uint8Array): void {
    this.pieces.push(piece);
  }

  take(): Buffer {
    return Buffer.concat(this.pieces.splice(0));
  }
}

export function arrowWriter(file: AtomicFile, table: PathTable): TableWriter {
  const { header } = table;
  if (header.length > MOST_COLUMNS)
    throw inputError(
      'too-large',
      `the table would have ${grouped(header.length)} columns, and the limit for Arrow is ${grouped(MOST_COLUMNS)}`,
      'Write an .npy file.',
      { path: 'out' },
    );
  const schema = new FixedSchema(header.map((name, i) => new Field(name, i ? REAL : INTEGER)));
  const pieces = new Pieces();
  const writer = new RecordBatchFileWriter().reset(pieces, schema);
  const rows = Math.max(LEAST_ROWS, Math.ceil(VALUES_A_BATCH / header.length));
  const blocks = inBlocks(table, rows, (block) => {
    writer.write(recordBatch(schema, block));
    file.write(pieces.take());
  });
  const end = (): void => {
    blocks.end();
    writer.finish();
    file.write(pieces.take());
  };
  return { sink: blocks.sink, end };
}

function recordBatch(schema: Schema, block: Float64Array): RecordBatch {
  const { fields } = schema;
  const length = block.length / fields.length;
  const byColumn = new Float64Array(block.length);
  const children = fields.map((_, column): Data => {
    const data = byColumn.subarray(column * length, (column + 1) * length);
    for (let row = 0; row < length; row++) data[row] = block[row * fields.length + column];
    return column
      ? makeData({ type: REAL, data })
      : makeData({ type: INTEGER, data: BigInt64Array.from(data, BigInt) });
  });
  return new RecordBatch(schema, makeData({ type: new Struct(fields), length, children }));
}
