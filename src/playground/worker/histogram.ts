/** A histogram of any number of values, in flat memory: the first ones set its bins. */
import type { Histogram } from '../protocol.js';

const FIRST = 2000;
const MOST_BINS = 60;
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
  const bin = value === start ? 0 : Math.floor((value - start) / width);
  if (bin >= 0 && bin < counts.length) counts[bin]++;
  histogram.total++;
}

function histogramOf(values: readonly number[]): Growing {
  const histogram = { ...binsFor(Float64Array.from(values).sort()), total: 0 };
  for (const value of values) count(histogram, value);
  return histogram;
}

function binsFor(sorted: Float64Array): Omit<Growing, 'total'> {
  const bins = (start: number, width: number, length: number): Omit<Growing, 'total'> => ({
    start,
    width,
    counts: new Array<number>(length).fill(0),
  });
  if (sorted.length === 0) return bins(0, 1, 0);
  const cut = Math.floor(TAIL * sorted.length);
  const [low, high] =
    sorted[cut] < sorted.at(-1 - cut)!
      ? [sorted[cut], sorted.at(-1 - cut)!]
      : [sorted[0], sorted.at(-1)!];
  if (low === high) return bins(low, 0, 1);
  // Each bin must hold as many points of a lattice as the next.
  const gap = latticeOf(sorted, high - low);
  if (gap) {
    const points = Math.round((high - low) / gap) + 1;
    const each = Math.ceil(points / MOST_BINS);
    return bins(low - gap / 2, each * gap, Math.ceil(points / each));
  }
  const length = Math.min(MOST_BINS, Math.ceil(1.5 * Math.sqrt(sorted.length)));
  return bins(low, high / (length - 0.5) - low / (length - 0.5), length);
}

/** The least gap between values, if all their gaps are multiples of it, as those of counts are. */
function latticeOf(sorted: Float64Array, span: number): number | undefined {
  const gaps = sorted
    .subarray(1)
    .map((value, i) => value - sorted[i])
    .filter((gap) => gap > 1e-9 * span);
  const least = Math.min(...gaps);
  const isMultiple = (gap: number): boolean =>
    Math.abs(gap / least - Math.round(gap / least)) < 1e-6;
  return gaps.length > 0 && gaps.every(isMultiple) ? least : undefined;
}
