/** The particle filter: move, weigh, and draw the particles again by their weights. */
import { Random } from '../../runtime/random.js';
import type { Cloud } from './cloud.js';
import { halved, type Grid } from './grid.js';
import {
  impossible,
  type Bottleneck,
  type Likelihood,
  type Moments,
  type Row,
  type Series,
} from './likelihood.js';
import { Resampler } from './resampler.js';

/** The particles take their streams from 0 upwards. */
const OWN_STREAM = 2 ** 52;

/** If `hides` is false, every row gives the whole state, and the particles are all alike after it. */
export function filtering(
  cloud: Cloud,
  series: readonly Series[],
  grid: Grid,
  { hides, stepped }: { hides: boolean; stepped: boolean },
): Likelihood['evaluate'] {
  let resampler = new Resampler(0);
  return (parameters, effort, forecast) => {
    const { halvings, paths, seed } = effort;
    const [random, stretchesOf] = [new Random(seed, OWN_STREAM), grid.at(parameters)];
    cloud.bind(parameters, effort);
    if (resampler.size !== paths) resampler = new Resampler(paths);
    let [value, shortfall, failures, moves] = [0, 0, 0, 0];
    let bottleneck: Bottleneck | undefined;
    for (const [s, own] of series.entries()) {
      cloud.start(own.start, own.given);
      for (const [r, row] of own.rows.entries()) {
        const t = own.times[r];
        const stretches = stretchesOf[s][r].map((part) => halved(part, stepped ? halvings : 0));
        forecast?.(own, r, cloud.forecast(stretches, t));
        const astray = cloud.move(stretches, t, row);
        const { logMean, particles, failed } = weigh(cloud.weights);
        [failures, moves] = [failures + failed, moves + paths];
        if (!(bottleneck && bottleneck.particles <= particles))
          bottleneck = { series: own, t, particles };
        if (astray) value += lostRow(row, astray, paths);
        else {
          value += logMean;
          shortfall += (1 / particles - 1 / paths) / 2;
          if (hides) resampler.resample(cloud, random.uniform());
        }
        if (!(value > -Infinity)) return impossible(own, t);
      }
    }
    return { value, shortfall, bottleneck, failed: failures / moves };
  };
}

/** Turns logarithms into weights of at most 1, in place. `particles` is their effective number. */
function weigh(weights: Float64Array): { logMean: number; particles: number; failed: number } {
  const { length } = weights;
  let [most, sum, squares, failed] = [-Infinity, 0, 0, 0];
  for (let i = 0; i < length; i++) {
    if (!(weights[i] < Infinity)) [weights[i], failed] = [-Infinity, failed + 1];
    if (weights[i] > most) most = weights[i];
  }
  if (most === -Infinity) return { logMean: most, particles: 0, failed };
  for (let i = 0; i < length; i++) {
    const weight = (weights[i] = Math.exp(weights[i] - most));
    sum += weight;
    squares += weight * weight;
  }
  return { logMean: most + Math.log(sum / length), particles: sum ** 2 / squares, failed };
}

/**
 * What stands for the likelihood of a row that no particle could have given, as with a count that none has hit. It is
 * below that of one hit, and falls with the distance, so that a search can find its way from there.
 */
function lostRow(row: Row, moments: readonly Moments[], paths: number): number {
  const squares = row.map((y, j) =>
    Number.isNaN(y) ? 0 : (y - moments[j][0]) ** 2 / (moments[j][1] + 1),
  );
  return -Math.log(paths) - 1 - squares.reduce((a, b) => a + b) / 2;
}
