/** Sample paths against time, within bands of quantiles, and against each other. */
import { areaY, dot, line, type Markish } from '@observablehq/plot';
import { range } from '../../generator/collections.js';
import { counted, grouped } from '../../generator/errors.js';
import { ACCENT, emptyFigure, INK, percent, sentences, spreadOver, type Figure } from './figure.js';

export interface Sample {
  readonly t: readonly number[];
  /** For each name, the paths that stayed finite. */
  readonly paths: ReadonlyMap<string, readonly Float64Array[]>;
  /** What each state of those paths counts for, if the scheme distorts time. */
  readonly weights?: readonly Float64Array[];
  /** In a model with a stop: the times of the paths that met it. */
  readonly stops?: readonly number[];
}

/** Fewer paths have no quantiles worth drawing, and their histogram is over time instead. */
export const FEW_PATHS = 20;
/** With few paths there is room for finer detail. */
export const timesFor = (paths: number): number => (paths < FEW_PATHS ? 4000 : 250);

const SHOWN_PATHS = 5;
const USUAL = [0.05, 0.25, 0.5, 0.75, 0.95];
/** More saved times than this are not marked one by one. */
const MOST_DOTS = 30;

/** Quantiles along an axis, by rising probability. */
export interface Fan {
  readonly x: readonly number[];
  readonly levels: readonly { readonly p: number; readonly values: readonly number[] }[];
}

export function fanOf(
  x: readonly number[],
  paths: readonly Float64Array[],
  probabilities: readonly number[] = USUAL,
): Fan {
  const sorted = x.map((_, row) => Float64Array.from(paths, (path) => path[row]).sort());
  const level = (p: number): Fan['levels'][0] => ({
    p,
    values: sorted.map((values) => values[Math.round(p * (values.length - 1))]),
  });
  return { x, levels: probabilities.map(level) };
}

/** Shades from the outermost pair inwards. */
export const bandsOf = ({ x, levels }: Fan): Markish[] =>
  range(Math.floor(levels.length / 2)).map((n) =>
    areaY(x, {
      x,
      y1: levels[n].values,
      y2: levels.at(-1 - n)!.values,
      fill: INK,
      fillOpacity: 0.14,
    }),
  );

/** A histogram may have more times than a line can show. */
function drawable({ t, paths }: Sample, name: string): { t: number[]; paths: Float64Array[] } {
  const rows = spreadOver(range(t.length), 1 + timesFor(paths.get(name)!.length));
  return {
    t: rows.map((row) => t[row]),
    paths: paths.get(name)!.map((path) => Float64Array.from(rows, (row) => path[row])),
  };
}

/** `probabilities` were asked for, and `own` has the result's quantiles at them, of `own.paths` paths. */
export function pathsFigure(
  name: string,
  sample: Sample,
  probabilities?: readonly number[],
  own?: Fan & { readonly paths: number },
): Figure {
  const { t, paths } = drawable(sample, name);
  if (paths.length === 0) return emptyFigure(name, 'No path stayed finite.');
  const isOwn = !!own && own.x.length > 1;
  const fan = isOwn ? own : paths.length >= FEW_PATHS && fanOf(t, paths, probabilities);
  const strokeOpacity = probabilities && fan ? 0.45 : 0.8;
  const lines = paths
    .slice(0, SHOWN_PATHS)
    .map((y) => line(t, { x: t, y, stroke: INK, strokeWidth: 0.7, strokeOpacity }));
  const stopped = !!sample.stops?.length && 'A path that has stopped keeps its value.';
  const axes = { x: { label: 't' }, y: { inset: 4 } };
  if (!fan)
    return {
      title: `${name}: ${counted(lines.length, 'sample path')}`,
      note: sentences(stopped),
      options: { ...axes, marks: lines },
    };

  const curves = fan.levels
    .filter(({ p }) => probabilities ?? p === 0.5)
    .map(({ p, values: y }) =>
      line(y, { x: fan.x, y, stroke: ACCENT, strokeWidth: p === 0.5 ? 2 : 1 }),
    );
  // If all paths stop early, the figure ends before the run does.
  const hasDots = !!own && (isOwn ? own.x.length <= MOST_DOTS : own.x[0] === t.at(-1));
  const dots = (hasDots ? own.levels : []).map(({ values: y }) =>
    dot(y, { x: own!.x, y, r: isOwn ? 2 : 3, fill: ACCENT }),
  );
  const whose = counted(isOwn ? own.paths : paths.length, 'path');
  return {
    title: probabilities
      ? `${name}: quantiles at ${probabilities.map(percent).join(', ')}`
      : `${name}: median, 50% and 90% bands of ${whose}`,
    note: sentences(
      isOwn && `Of all ${whose}, at ${counted(own.x.length, 'saved time')}.`,
      probabilities && !isOwn && `Lines: of the first ${whose}.`,
      hasDots && !isOwn && `Dots: of all ${grouped(own.paths)}.`,
      `Thin blue lines: ${counted(lines.length, 'sample path')}.`,
      stopped,
    ),
    options: { ...axes, marks: [...bandsOf(fan), ...lines, ...curves, ...dots] },
  };
}

export function portrait(sample: Sample, xName: string, yName: string): Figure {
  const [xs, ys] = [xName, yName].map((name) => drawable(sample, name).paths);
  const title = `${yName} against ${xName}`;
  if (xs.length === 0) return emptyFigure(title, 'No path stayed finite.');
  const ends = (paths: readonly Float64Array[]): number[] => paths.map((path) => path.at(-1)!);
  const trails = range(Math.min(xs.length, 2)).map((i) =>
    line(xs[i], { x: xs[i], y: ys[i], stroke: i ? ACCENT : '#222', strokeWidth: 0.7 }),
  );
  return {
    title,
    note: `Lines: ${counted(trails.length, 'sample path')}. Dots: the end of ${counted(xs.length, 'path')}.`,
    options: {
      x: { label: xName, inset: 4 },
      y: { label: yName, inset: 4 },
      marks: [
        dot(xs, {
          x: ends(xs),
          y: ends(ys),
          r: xs.length < FEW_PATHS ? 3 : 1.3,
          fill: INK,
          fillOpacity: 0.35,
        }),
        ...trails,
      ],
    },
  };
}
