import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const DOUBLES_A_PAGE = 2 ** 17;
const PAGES_A_PASS = 32;

/**
 * Rows of numbers, written once and then read nearly in order. Full pages go to a temporary file
 * without a name, and stay in memory only where there is no room for one.
 */
export class Spool {
  length = 0;
  private readonly rowsAPage: number;
  /** The pages that are not in the file. */
  private readonly held: (Float64Array | undefined)[] = [];
  private readonly buffer: Float64Array;
  private buffered = -1;
  private descriptor?: number;

  constructor(private readonly width: number) {
    this.rowsAPage = Math.ceil(DOUBLES_A_PAGE / width);
    this.buffer = new Float64Array(this.rowsAPage * width);
  }

  push(row: ArrayLike<number>): void {
    const page = Math.floor(this.length / this.rowsAPage);
    const values = (this.held[page] ??= new Float64Array(this.buffer.length));
    values.set(row, (this.length++ % this.rowsAPage) * this.width);
    if (this.length % this.rowsAPage === 0 && this.store(page, values)) this.held[page] = undefined;
  }

  at(row: number, column: number): number {
    const page = Math.floor(row / this.rowsAPage);
    return (this.held[page] ?? this.fetch(page))[(row % this.rowsAPage) * this.width + column];
  }

  /** Closes this one, and gives a spool whose row i is its row `order[i]`. */
  reordered(order: Uint32Array): Spool {
    const { width } = this;
    const result = new Spool(width);
    const targets = new Uint32Array(order.length);
    order.forEach((row, target) => (targets[row] = target));
    // Fetching the rows one by one would read a page for each. A pass in order gathers many.
    const rowsAPass = Math.min(this.rowsAPage * PAGES_A_PASS, this.length);
    const gathered = new Float64Array(rowsAPass * width);
    for (let first = 0; first < this.length; first += rowsAPass) {
      const count = Math.min(rowsAPass, this.length - first);
      targets.forEach((target, row) => {
        if (target < first || target >= first + count) return;
        for (let column = 0; column < width; column++)
          gathered[(target - first) * width + column] = this.at(row, column);
      });
      for (let i = 0; i < count; i++) result.push(gathered.subarray(i * width, (i + 1) * width));
    }
    this.close();
    return result;
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private store(page: number, values: Float64Array): boolean {
    const bytes = values.byteLength;
    try {
      if (this.descriptor === undefined) {
        const file = join(tmpdir(), `itogen-${randomUUID()}`);
        this.descriptor = openSync(file, 'wx+', 0o600);
        unlinkSync(file);
      }
      return writeSync(this.descriptor, values, 0, bytes, page * bytes) === bytes;
    } catch {
      return false;
    }
  }

  private fetch(page: number): Float64Array {
    const { buffer } = this;
    const bytes = buffer.byteLength;
    if (
      page !== this.buffered &&
      readSync(this.descriptor!, buffer, 0, bytes, page * bytes) < bytes
    )
      throw new Error('a temporary file has lost its end');
    this.buffered = page;
    return buffer;
  }
}
