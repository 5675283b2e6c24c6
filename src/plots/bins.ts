/** Where the bins of a histogram go. */
import { extent } from './figure.js';

const MOST_BINS = 60;

export interface Binning {
  readonly start: number;
  readonly width: number;
  readonly count: number;
}

/** For the `sorted` values from `low` to `high`, which differ. Each bin holds equally many points of a lattice, or bars would alternate. */
export function binningOf(sorted: Float64Array, [low, high]: readonly number[]): Binning {
  const wanted = Math.min(MOST_BINS, Math.ceil(Math.sqrt(sorted.length)));
  const gap = latticeOf(sorted.filter((value) => value >= low && value <= high));
  if (!gap) return { start: low, width: high / wanted - low / wanted, count: wanted };
  const points = Math.round((high - low) / gap) + 1;
  const each = Math.ceil(points / wanted);
  return { start: low - gap / 2, width: each * gap, count: Math.ceil(points / each) };
}

/** Undefined beyond the ends. The upper end belongs to the last bin, however it was rounded. */
export function binOf({ start, width, count }: Binning, value: number): number | undefined {
  const place = value === start ? 0 : (value - start) / width;
  return place >= 0 && place <= count + 1e-9 ? Math.min(Math.floor(place), count - 1) : undefined;
}

/** A distance of which all the gaps between values are multiples, as those of counts and of their averages are. */
function latticeOf(sorted: Float64Array): number | undefined {
  const span = sorted.at(-1)! - sorted[0];
  const gaps = sorted
    .subarray(1)
    .map((value, i) => value - sorted[i])
    .filter((gap) => gap > 1e-9 * span);
  const [least] = extent(gaps);
  const isMultiple = (gap: number): boolean =>
    Math.abs(gap / least - Math.round(gap / least)) < 1e-6;
  if (gaps.length > 0 && gaps.every(isMultiple)) return least;
  return sorted.every(Number.isSafeInteger) ? 1 : undefined;
}
