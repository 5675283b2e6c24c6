/** Slopes come from paths, and have noise. Where the means do not change at all, that noise would pass for knowledge. */
import { decompose, dot, symmetric, type Matrix } from '../../../generator/algebra/eigen.js';
import { range, sumOf } from '../../../generator/collections.js';
import {
  applied,
  deviations,
  gram,
  meanRow,
  squared,
  transposed,
  type Numbers,
} from '../linear.js';

/** What one batch of paths gives: the slopes, and the standard error of each. */
export interface SlopeBatch {
  readonly means: Matrix;
  readonly errors: Matrix;
}

export interface Slopes {
  /** Exactly 0 in every direction in which only noise was seen. */
  readonly matrix: Matrix;
  /** As the verdict takes it. */
  readonly resolution: number;
  /** Whether more paths might show a direction that these do not. */
  readonly isBlurred: boolean;
}

/** A difference quotient is not exact, and leaves about this of a zero eigenvalue. */
const FLOOR = 1e-9;

/** In standard errors: how far from 0 the slopes must be in any direction, and in one parameter alone. */
interface Care {
  readonly surely: number;
  readonly alone: number;
}

/** The independent `batches` show the noise of their mean. */
export function distinctSlopes(batches: readonly SlopeBatch[], { surely, alone }: Care): Slopes {
  const { length: count } = batches[0].means[0];
  const shaped = (flat: Numbers): number[][] =>
    batches[0].means.map((_, row) => flat.slice(row * count, (row + 1) * count));
  const flattened = batches.map(({ means }) => means.flat());
  const errors = transposed(batches.flatMap((own) => own.errors)).map(
    (column) => Math.sqrt(squared(column)) / batches.length,
  );
  const sizes = transposed(shaped(meanRow(flattened)))
    .map((column) => Math.sqrt(squared(column)))
    .map((size, i) => (size > alone * errors[i] ? size : 0));
  const [mean, ...noises] = [meanRow(flattened), ...deviations(flattened)].map((own) =>
    shaped(own).map((row) => row.map((x, i) => sizes[i] && x / sizes[i])),
  );

  const { values, vectors } = decompose(symmetric(gram(mean)));
  const seen: Numbers[] = [];
  const flat: Numbers[] = [];
  let [resolution, isBlurred] = [FLOOR, sizes.some((size, i) => !size && errors[i] > 0)];
  for (const k of range(count).sort((a, b) => values[b] - values[a])) {
    const direction = [...vectors[k]];
    const changes = noises.map((noise) => applied(noise, direction));
    // Noise that looks like a steeper direction only tilts this one.
    const rests = changes.map((change) => without(change, seen));
    const doubt = sumOf(rests.map(squared));
    // Noise that is spread over many targets has a steadier size, and needs less of a margin.
    const spread = doubt ** 2 / squared(rests.flatMap((rest) => applied(rests, rest))) || 1;
    const margin = (1 + (surely - 1) / Math.sqrt(spread)) ** 2;
    if (values[k] > Math.max(margin * doubt, FLOOR)) {
      seen.push(applied(mean, direction).map((x) => x / Math.sqrt(values[k])));
    } else {
      flat.push(direction);
      resolution = Math.max(resolution, values[k], sumOf(changes.map(squared)));
      isBlurred ||= doubt > FLOOR;
    }
  }
  const matrix = mean.map((row) => without(row, flat).map((x, i) => x * sizes[i]));
  return { matrix, resolution, isBlurred };
}

/** A vector less its parts along some orthonormal ones. */
const without = (vector: Numbers, units: readonly Numbers[]): Numbers =>
  units.reduce((rest, unit) => {
    const part = dot(rest, unit);
    return rest.map((x, i) => x - part * unit[i]);
  }, vector);
