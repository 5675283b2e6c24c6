import { areaY, binX, dot, line, rectY, ruleY } from '@observablehq/plot';
import { range } from '../../generator/collections.js';
import type { Job } from '../engine/job.js';
import type { ExecutionOptions } from '../engine/work.js';
import { ACCENT, INK, type Figure } from './page.js';
import { sample } from './sample.js';

const SHOWN_PATHS = 5;
/** Fewer paths have no quantiles worth drawing, and their histogram is over time instead. */
const ENOUGH_FOR_BANDS = 20;

export async function ensembleFigures(
  job: Job,
  names: readonly string[],
  options: ExecutionOptions,
): Promise<Figure[]> {
  const { t, paths } = await sample(job, names, options);
  const figures = [...paths].flatMap(([name, all]) => [
    pathsFigure(name, t, all),
    histogram(name, t, all),
  ]);
  const [x, y] = paths;
  return y ? [...figures, portrait(x, y)] : figures;
}

function pathsFigure(name: string, t: readonly number[], paths: readonly Float64Array[]): Figure {
  const lines = paths
    .slice(0, SHOWN_PATHS)
    .map((path) => line(t, { x: t, y: path, stroke: INK, strokeWidth: 0.7, strokeOpacity: 0.8 }));
  const axes = { x: { label: 't' }, y: { label: null } };
  if (paths.length < ENOUGH_FOR_BANDS)
    return { title: `${name}: ${lines.length} sample path(s)`, options: { ...axes, marks: lines } };
  const sorted = t.map((_, row) => Float64Array.from(paths, (path) => path[row]).sort());
  const quantile = (p: number): number[] =>
    sorted.map((values) => values[Math.round(p * (values.length - 1))]);
  const bands = [0.05, 0.25].map((p) =>
    areaY(t, { x: t, y1: quantile(p), y2: quantile(1 - p), fill: INK, fillOpacity: 0.14 }),
  );
  return {
    title: `${name}: median, 50% and 90% bands of ${paths.length} paths`,
    options: {
      ...axes,
      marks: [
        ...bands,
        ...lines,
        line(t, { x: t, y: quantile(0.5), stroke: ACCENT, strokeWidth: 2 }),
      ],
    },
  };
}

function histogram(name: string, t: readonly number[], paths: readonly Float64Array[]): Figure {
  const overTime = paths.length < ENOUGH_FOR_BANDS;
  const values = paths.flatMap((path) => (overTime ? [...path] : path[t.length - 1]));
  return {
    title: overTime
      ? `${name} over the whole run`
      : `${name} at t = ${Number(t.at(-1)!.toPrecision(10))}`,
    options: {
      x: { label: name },
      y: { label: null, tickFormat: '%' },
      marks: [
        rectY(values, {
          ...binX({ y: 'proportion' }, { thresholds: 40 }),
          fill: INK,
          fillOpacity: 0.7,
        }),
        ruleY([0]),
      ],
    },
  };
}

type Named = readonly [string, readonly Float64Array[]];

function portrait([xName, xs]: Named, [yName, ys]: Named): Figure {
  const ends = (paths: readonly Float64Array[]): number[] => paths.map((path) => path.at(-1)!);
  const trails = range(Math.min(xs.length, 2)).map((i) =>
    line(xs[i], { x: xs[i], y: ys[i], stroke: i ? ACCENT : '#222', strokeWidth: 0.7 }),
  );
  return {
    title: `${yName} against ${xName}: sample paths, and where all end`,
    options: {
      x: { label: xName },
      y: { label: null },
      marks: [
        dot(xs, { x: ends(xs), y: ends(ys), r: 1.3, fill: INK, fillOpacity: 0.35 }),
        ...trails,
      ],
    },
  };
}
