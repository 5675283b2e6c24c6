/** Histograms of a run, against the exact stationary density where that is known. */
import { line, rectY, ruleY } from '@observablehq/plot';
import { ZERO, type Expr } from '../../generator/algebra/expr.js';
import { range } from '../../generator/collections.js';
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
import { ACCENT, INK, type Figure } from './page.js';
import { FEW_PATHS, type Sample } from './sample.js';

const BINS = 60;
/** The share of the exact density that may be cut off at each side. */
const TAIL = 0.001;

export interface Histogram {
  readonly title: string;
  /** Each `height` is a probability density. */
  readonly bins: readonly { from: number; to: number; height: number }[];
  readonly exact?: readonly (readonly [x: number, density: number])[];
}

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
  { t, paths, weights }: Sample,
  name: string,
  group: readonly Coordinate[],
): Histogram {
  const { averageFrom } = job.recipe.estimator;
  const time = (value: number): number => Number(value.toPrecision(10));
  const [from, when] =
    averageFrom !== undefined
      ? [averageFrom, `from t = ${time(averageFrom)} on`]
      : paths.get(name)!.length < FEW_PATHS
        ? [t[0], 'over the whole run']
        : [t.at(-1)!, `at t = ${time(t.at(-1)!)}`];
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
  const span = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  const bins = binned(values, weights && pooled(weights), span);
  return law
    ? { title: `${name} ${when}, and the exact stationary density`, bins, exact: curve(law, span) }
    : { title: `${name} ${when}`, bins };
}

function bulkOf(values: Float64Array): Bulk {
  const sorted = values.slice().sort();
  const quantile = (p: number): number => sorted[Math.floor(p * sorted.length)];
  return { centre: quantile(0.5), spread: (quantile(0.75) - quantile(0.25)) / 2 };
}

function binned(
  values: Float64Array,
  weights: Float64Array | undefined,
  [low, high]: number[],
): Histogram['bins'] {
  const count = high > low ? Math.min(BINS, Math.ceil(Math.sqrt(values.length))) : 1;
  const [start, width] = high > low ? [low, (high - low) / count] : [low - 0.5, 1];
  const sums = new Float64Array(count);
  values.forEach((x, i) => {
    sums[Math.min(Math.floor((x - start) / width), count - 1)] += weights?.[i] ?? 1;
  });
  const total = sums.reduce((a, b) => a + b);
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

export function histogramFigure(name: string, { title, bins, exact = [] }: Histogram): Figure {
  // A density that is infinite at an end would flatten the bars.
  const ceiling = 3 * Math.max(...bins.map(({ height }) => height));
  const visible = exact.filter(([, density]) => density <= ceiling);
  return {
    title,
    options: {
      x: { label: name },
      y: { label: null },
      marks: [
        rectY(bins, { x1: 'from', x2: 'to', y: 'height', fill: INK, fillOpacity: 0.7 }),
        line(visible, { stroke: ACCENT, strokeWidth: 2 }),
        ruleY([0]),
      ],
    },
  };
}
