/** Arrays of states: a line of sites against time, a field at a few times, or particles. */
import { dot, line, ruleX, type Markish } from '@observablehq/plot';
import { countOf, entryName, strideOf } from '../../generator/algebra/positions.js';
import { range } from '../../generator/collections.js';
import { counted } from '../../generator/errors.js';
import { axisOf, type Dimension } from './axes.js';
import { coloursFor } from './colours.js';
import {
  ACCENT,
  bodyOf,
  extent,
  type ColourScale,
  COLOURS,
  emptyFigure,
  GREY,
  INK,
  numeral,
  sentences,
  spreadOver,
  withLegend,
  type Figure,
} from './figure.js';
import { heatMap } from './heat-map.js';
import { bandsOf, fanOf, FEW_PATHS } from './paths.js';
import type { Subject } from './subjects.js';

/** Entries of an array, and what is needed of them: the first path throughout or at a few times, or the ends of many paths too. */
export interface Wanted {
  readonly name: string;
  /** Rising. */
  readonly positions: readonly number[];
  readonly needs: 'path' | 'frames' | 'ends';
}

/** Each list of values has the wanted entries. */
export interface ArraySample {
  readonly t: readonly number[];
  /** The times that the run was asked to report at. */
  readonly saved: readonly number[];
  /** The first path, at each time. It is NaN once that has failed. */
  readonly first: readonly Float64Array[];
  /** The end of each path that stayed finite. */
  readonly ends: readonly Float64Array[];
}

export interface View extends Wanted {
  figures(sample: ArraySample): Figure[];
}

/** A part of an array: each index is fixed, or runs over all or some of its values. */
interface Part {
  readonly label: string;
  readonly positions: number[];
  readonly free: (Dimension & { readonly isSpatial: boolean })[];
  /** Says what was left out, if anything was. */
  readonly thinning: string;
}

/** About one for each pixel. */
const MOST_SITES = 256;
const MOST_PARTICLES = 2000;
const TRAILS = 5;
const MOST_FRAMES = 8;
/** An index with no more values than this counts components, and is no direction in space. */
const COMPONENTS = 3;
/** More entries than this are not marked one by one. */
const MOST_DOTS = 64;

function partOf(
  { name, indices }: Subject,
  fixed: ReadonlyMap<number, number>,
  most: number,
): Part {
  const sizes = indices.map(({ size }) => size);
  const axes = indices.map((index, axis) => {
    const every = fixed.has(axis) ? 1 : Math.ceil(index.size / most);
    const values = fixed.has(axis)
      ? [fixed.get(axis)!]
      : range(Math.ceil(index.size / every)).map((n) => n * every);
    return { ...index, every, values, kind: 'index' as const };
  });
  const thinned = axes
    .filter(({ every }) => every > 1)
    .map((own) => `${own.name} in steps of ${own.every}`);
  return {
    label: `${name}[${indices.map((own, axis) => fixed.get(axis) ?? own.name).join()}]`,
    positions: axes.reduce(
      (starts, { values }, axis) =>
        starts.flatMap((start) => values.map((n) => start + n * strideOf(axis, sizes))),
      [0],
    ),
    free: axes.filter((_, axis) => !fixed.has(axis)),
    thinning: thinned.length > 0 ? `Thinned: ${thinned.join(' and ')}.` : '',
  };
}

export function viewsOf(subject: Subject): View[] {
  const { name, indices } = subject;
  const sizes = indices.map(({ size }) => size);
  const view = (
    part: Part,
    needs: View['needs'],
    figures: (part: Part, sample: ArraySample) => Figure[],
  ): View => ({
    name,
    positions: part.positions,
    needs,
    figures: (sample) => figures(part, sample),
  });
  const short = sizes.lastIndexOf(Math.min(...sizes));
  const hasComponents = sizes.length > 1 && sizes[short] <= COMPONENTS;
  if (sizes.length > 1 && countOf(sizes) <= COLOURS.length)
    return [
      view(partOf(subject, new Map(), MOST_SITES), 'path', (part, sample) => [
        entriesFigure(subject, part, sample),
      ]),
    ];
  if (hasComponents && sizes.length === 2 && sizes[short] > 1 && !indices[1 - short].isSpatial)
    return [
      view(partOf(subject, new Map(), MOST_PARTICLES), 'path', (part, sample) =>
        particleFigures(subject, part, short, sample),
      ),
    ];
  // Each component stands alone, and a volume is cut through its middle.
  const cuts = hasComponents
    ? range(sizes[short]).map((n) => new Map([[short, n]]))
    : [new Map(sizes.length > 2 ? [[2, Math.floor(sizes[2] / 2)]] : [])];
  return cuts.map((fixed) => {
    const part = partOf(subject, fixed, MOST_SITES);
    if (part.free.length > 1) return view(part, 'frames', fieldFigures);
    return view(part, 'ends', (_, sample) => [
      sizes.length === 1 && sizes[0] <= COLOURS.length
        ? entriesFigure(subject, part, sample)
        : spaceTimeFigure(part, sample),
      profileFigure(part, sample),
    ]);
  });
}

/** So few entries that each can have its line. */
function entriesFigure(
  { name, indices }: Subject,
  { label, positions }: Part,
  { t, first }: ArraySample,
): Figure {
  const shape = indices.map(({ size }) => size);
  const marks = positions.map((_, n) =>
    line(t, { x: t, y: first.map((row) => row[n]), stroke: COLOURS[n], strokeWidth: 1 }),
  );
  return {
    title: `${label} on the first path`,
    options: withLegend(
      { x: { label: 't', domain: [t[0], t.at(-1)!] }, y: { inset: 4 }, marks },
      positions.map((position, n) => [entryName({ name, shape }, position), COLOURS[n]]),
    ),
  };
}

/** The last values of a path that blew up would leave all the others one colour. */
function coloursOf(rows: readonly Float64Array[]): ColourScale {
  const values = new Float64Array(rows.length * rows[0].length);
  rows.forEach((row, n) => values.set(row, n * row.length));
  const finite = values.filter(Number.isFinite);
  const [whole, body] = [extent(finite), finite.length < values.length && bodyOf(finite)];
  return body && body.join() !== whole.join()
    ? { ...coloursFor(body), isClipped: true }
    : coloursFor(whole);
}

const spaceTimeFigure = ({ label, free, thinning }: Part, { t, first }: ArraySample): Figure =>
  heatMap({
    title: `${label} against time, on the first path`,
    note: sentences(`At ${counted(t.length, 'time')}.`, thinning),
    x: { name: 't', values: t, kind: 'time' },
    y: free[0],
    at: (row, site) => first[row][site],
    colours: coloursOf(first),
  });

/** Entries that are no neighbours, as the nodes of a network, are not joined. */
function profileFigure(
  { label, free: [index], thinning }: Part,
  { t, first, ends }: ArraySample,
): Figure {
  const title = `${label} at t = ${numeral(t.at(-1)!)}`;
  const [x, last] = [index.values, first.at(-1)!];
  const hasBand = ends.length >= FEW_PATHS;
  const hasPath = last.some(Number.isFinite);
  if (!hasBand && !hasPath) return emptyFigure(title, 'The first path did not stay finite.');
  const r = x.length > MOST_DOTS ? 1.2 : 2.2;
  const curve = (y: Iterable<number>, colour: string, strokeWidth: number): Markish =>
    index.isSpatial
      ? line(x, { x, y, stroke: colour, strokeWidth })
      : dot(x, { x, y, r, fill: colour });
  const marks = [curve(last, INK, 0.9)];
  if (hasBand) {
    const fan = fanOf(x, ends, [0.05, 0.95]);
    const [y1, y2] = fan.levels.map(({ values }) => values);
    const bars = ruleX(x, {
      x,
      y1,
      y2,
      stroke: INK,
      strokeOpacity: 0.2,
      strokeWidth: Math.min(8, 300 / x.length),
    });
    marks.unshift(index.isSpatial ? bandsOf(fan) : bars);
    const mean = x.map((_, n) => ends.reduce((sum, end) => sum + end[n], 0) / ends.length);
    marks.push(curve(mean, ACCENT, 2));
  }
  return {
    title,
    note: sentences(
      hasPath && 'Blue: the first path.',
      hasBand && `Orange: the mean of ${counted(ends.length, 'path')}. Shaded: 90% of them.`,
      thinning,
    ),
    options: { x: { ...axisOf(index).scale, inset: 6 }, y: { inset: 6 }, marks },
  };
}

/** On one colour scale: at the saved times, or else at four, from the start unless the field is flat there. */
function fieldFigures(
  { label, free: [x, y], thinning }: Part,
  { t, saved, first }: ArraySample,
): Figure[] {
  const [start, end] = [t[0], t.at(-1)!];
  const isFlat = first[0].every((value) => value === first[0][0]);
  const times =
    saved.length > 0
      ? spreadOver([...new Set([...saved, end])], MOST_FRAMES)
      : (isFlat ? [1, 2, 3, 4] : [0, 1, 2, 4]).map(
          (quarters) => start + (quarters * (end - start)) / 4,
        );
  const nearest = (time: number): number =>
    range(t.length).reduce((a, b) => (Math.abs(t[b] - time) < Math.abs(t[a] - time) ? b : a));
  const rows = new Set(times.map(nearest));
  const colours = coloursOf([...rows].map((row) => first[row]));
  return [...rows].map((row) =>
    heatMap({
      title: `${label} at t = ${numeral(t[row])}, on the first path`,
      note: thinning,
      x,
      y,
      at: (i, j) => first[row][i * y.values.length + j],
      colours,
      isSpace: true,
    }),
  );
}

/** The first component against each of the others. `axis` is that of the components. */
function particleFigures(
  { name }: Subject,
  { label, free, thinning }: Part,
  axis: number,
  { t, first }: ArraySample,
): Figure[] {
  const sizes = free.map(({ values }) => values.length);
  const particles = range(sizes[1 - axis]);
  const place = (particle: number, k: number): number =>
    particle * strideOf(1 - axis, sizes) + k * strideOf(axis, sizes);
  const labelOf = (k: number): string =>
    `${name}[${free.map((own, n) => (n === axis ? k : own.name)).join()}]`;
  return range(sizes[axis] - 1).map((n) => {
    const at = (row: Float64Array): { x: number[]; y: number[] } => {
      const [x, y] = [0, n + 1].map((k) => particles.map((own) => row[place(own, k)]));
      return { x, y };
    };
    const followed = spreadOver(particles, TRAILS);
    const trails = followed.map((own, colour) => {
      const [x, y] = [0, n + 1].map((k) => first.map((row) => row[place(own, k)]));
      return line(t, { x, y, stroke: COLOURS[1 + colour], strokeWidth: 0.7, strokeOpacity: 0.7 });
    });
    const r = particles.length > MOST_DOTS ? 1.5 : 3.5;
    return {
      title: `${label} on the first path`,
      note: sentences(
        `Rings: at the start. Dots: at t = ${numeral(t.at(-1)!)}. Lines: ${counted(trails.length, 'trail')}.`,
        !first.at(-1)!.every(Number.isFinite) && 'The path did not stay finite.',
        thinning,
      ),
      options: {
        x: { label: labelOf(0), inset: 8 },
        y: { label: labelOf(n + 1), inset: 8 },
        marks: [
          dot(particles, { ...at(first[0]), r, stroke: GREY, strokeWidth: 0.7 }),
          ...trails,
          dot(particles, { ...at(first.at(-1)!), r, fill: INK }),
        ],
      },
    };
  });
}
