/** Histograms of a run, against the exact stationary density where that is known. */
import { ZERO, type Expr } from '../../generator/algebra/expr.js';
import { range } from '../../generator/collections.js';
import { counted, grouped } from '../../generator/errors.js';
import { isEventful } from '../../generator/model/events.js';
import { tidied } from '../../generator/model/linear.js';
import type { Model, State } from '../../generator/model/model.js';
import { valuation } from '../../generator/model/parameters.js';
import { replacing } from '../../generator/model/sde.js';
import { Vector } from '../../generator/model/vector.js';
import type { BoundaryRule } from '../../generator/scheme/boundary.js';
import type { Job } from '../job/job.js';
import {
  coupledTo,
  marginal,
  nameOf,
  type Bulk,
  type Coordinate,
  type Marginal,
} from '../studies/density.js';
import { histogramFigure, type Histogram } from './bars.js';
import { binningOf, binOf } from './bins.js';
import { bodyOf, emptyFigure, extent, isFlat, numeral, sentences, type Figure } from './figure.js';
import { FEW_PATHS, type Sample } from './paths.js';

/** The share of the exact density that may be cut off at each side. */
const TAIL = 0.001;

/** The coordinates that the marginal of `name` is computed from, itself first. */
export function groupOf({ model, method }: Job, name: string): Coordinate[] {
  const [, stem, position] = /^(.*?)(?:\[(\d+)\])?$/su.exec(name)!;
  const state = model.states.find(({ variable }) => variable.name === stem);
  if (!state || model.stop || isEventful(model) || !state.index !== !position) return [];
  const group =
    coupledTo(model, { state, position: position ? Number(position) : undefined }) ?? [];
  return group.every((own) => keepsDensity(model, own.state, method.boundary)) ? group : [];
}

/** Paths pile up at a bound, unless the noise dies out there or they are mirrored in it. */
function keepsDensity({ noiseTerm }: Model, state: State, rule?: BoundaryRule): boolean {
  const noise = noiseTerm.get(state);
  const diesAt = (bound: Expr): boolean =>
    tidied(replacing([state], new Vector([[state, bound]]))(noise)) === ZERO;
  return [state.lower, state.upper].every(
    (bound) => !bound || (noise !== ZERO && (rule === 'reflect' || diesAt(bound))),
  );
}

/** The sample has paths for `name` and for all of its `group`. */
export function histogram(
  job: Job,
  { t, paths, weights, stops }: Sample,
  name: string,
  group: readonly Coordinate[],
): Histogram {
  const { averageFrom } = job.recipe.estimator;
  const time = (value: number): string => numeral(value, 10);
  const kept = paths.get(name)!.length;
  const [from, when] =
    averageFrom !== undefined
      ? [averageFrom, `from t = ${time(averageFrom)} on`]
      : kept < FEW_PATHS
        ? [t[0], 'over the whole run']
        : [t.at(-1)!, stops?.length === kept ? 'where paths stop' : `at t = ${time(t.at(-1)!)}`];
  const first = t.findIndex((own) => own >= from);
  const pooled = (all: readonly Float64Array[]): Float64Array => {
    const values = new Float64Array(all.length * (t.length - first));
    all.forEach((path, i) => values.set(path.subarray(first), i * (t.length - first)));
    return values;
  };
  const values = pooled(paths.get(name)!);
  if (values.length === 0) return { title: `${name} ${when}`, bins: [] };

  const bulks = group.map((coordinate) => bulkOf(pooled(paths.get(nameOf(coordinate))!)));
  const known = group.length > 0 && bulks.every(({ spread }) => spread > 0);
  const law = known && marginal(job.model, valuation(job.outset.parameters), group, bulks);
  const span = bodyOf(values);
  const bins = binned(values, weights && pooled(weights), span);
  const beyond = values.filter((value) => value < span[0] || value > span[1]).length;
  const note = sentences(
    `Of ${counted(kept, 'path')}.`,
    beyond > 0 &&
      `Not shown: ${counted(beyond, 'value')} far out. All lie from ${extent(values)
        .map((end) => numeral(end, 3))
        .join(' to ')}.`,
  );
  return law
    ? {
        title: `${name} ${when}, and the exact stationary density`,
        note,
        bins,
        exact: curve(law, span),
      }
    : { title: `${name} ${when}`, note, bins };
}

function bulkOf(values: Float64Array): Bulk {
  const sorted = values.slice().sort();
  const quantile = (p: number): number => sorted[Math.floor(p * sorted.length)];
  return { centre: quantile(0.5), spread: (quantile(0.75) - quantile(0.25)) / 2 };
}

/** Values that differ only by rounding have one bin, of no width. */
function binned(
  values: Float64Array,
  weights: Float64Array | undefined,
  [low, high]: number[],
): Histogram['bins'] {
  if (isFlat([low, high])) return [{ from: low, to: low, height: Infinity }];
  const binning = binningOf(values.slice().sort(), [low, high]);
  const { start, width, count } = binning;
  const sums = new Float64Array(count);
  values.forEach((x, i) => {
    if (x >= low && x <= high) sums[binOf(binning, x) ?? count - 1] += weights?.[i] ?? 1;
  });
  const total = weights?.reduce((a, b) => a + b) ?? values.length;
  return range(count).map((i) => ({
    from: start + i * width,
    to: start + (i + 1) * width,
    height: sums[i] / total / width,
  }));
}

/** The density where the samples are, and also where they should have been. */
function curve({ x, density, mass }: Marginal, [low, high]: number[]): Histogram['exact'] {
  let below = 0;
  return x.flatMap((own, i) => {
    below += mass[i];
    const shown = (own >= low && own <= high) || (below > TAIL && below < 1 - TAIL);
    return shown ? [[own, density[i]] as const] : [];
  });
}

/** The stopping times of those among `paths` that have one. */
export function stopsFigure(stops: readonly number[], paths: number): Figure {
  const title = 'stopping time';
  if (stops.length === 0) return emptyFigure(title, `None of ${counted(paths, 'path')} stopped.`);
  return histogramFigure('t', {
    title,
    note: `${grouped(stops.length)} of ${counted(paths, 'path')} stopped.`,
    bins: binned(Float64Array.from(stops), undefined, extent(stops)),
  });
}
