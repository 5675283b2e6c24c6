/** A histogram of any number of values, in flat memory: the first ones set its bins. */
import { binningOf, binOf, type Binning } from '../../plots/bins.js';
import type { Histogram } from '../protocol.js';

const FIRST = 2000;
/** The share of the first values that may lie beyond each end, so that a heavy tail leaves room for the rest. */
const TAIL = 0.002;

type Growing = Omit<Histogram, 'counts' | 'total'> & { counts: number[]; total: number };

export class Bins {
  private readonly first: number[] = [];
  private fixed?: Growing;

  /** The value of a path that failed is left out. */
  add(value: number): void {
    if (!Number.isFinite(value)) return;
    if (this.fixed) count(this.fixed, value);
    else if (this.first.push(value) === FIRST) this.fixed = histogramOf(this.first);
  }

  histogram(): Histogram {
    return this.fixed ?? histogramOf(this.first);
  }
}

function count(histogram: Growing, value: number): void {
  const { start, width, counts } = histogram;
  const bin = binOf({ start, width, count: counts.length }, value);
  if (bin !== undefined) counts[bin]++;
  histogram.total++;
}

function histogramOf(values: readonly number[]): Growing {
  const { start, width, count: bins } = binsFor(Float64Array.from(values).sort());
  const histogram = { start, width, counts: new Array<number>(bins).fill(0), total: 0 };
  for (const value of values) count(histogram, value);
  return histogram;
}

function binsFor(sorted: Float64Array): Binning {
  if (sorted.length === 0) return { start: 0, width: 1, count: 0 };
  const cut = Math.floor(TAIL * sorted.length);
  const [low, high] =
    sorted[cut] < sorted.at(-1 - cut)!
      ? [sorted[cut], sorted.at(-1 - cut)!]
      : [sorted[0], sorted.at(-1)!];
  return low === high ? { start: low, width: 0, count: 1 } : binningOf(sorted, [low, high]);
}
