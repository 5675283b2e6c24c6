/** Where given values go along an axis: as points of a curve, or as cells of a heat map. */
import type { ScaleOptions } from '@observablehq/plot';
import { range } from '../../generator/collections.js';
import { LAYOUT, numeral, tickLabel } from './figure.js';

export interface Dimension {
  readonly name: string;
  /** Rising, and each one once. */
  readonly values: readonly number[];
  /** A time or an index is always to scale, and an index has whole ticks. */
  readonly kind?: 'time' | 'index';
}

export interface Axis {
  /** Of each value, on `scale`. */
  readonly places: readonly number[];
  readonly scale: ScaleOptions;
}

/** The room that ticks can count on, in pixels. */
const SHORTEST_AXIS = 240;
/** A cell with less of the axis than this is lost. */
const THINNEST_CELL = 0.01;

const gapsOf = (places: readonly number[]): number[] =>
  places.slice(1).map((place, i) => (place - places[i]) / (places.at(-1)! - places[0]));

const widestGap = (places: readonly number[]): number =>
  gapsOf(places).reduce((a, b) => Math.max(a, b));

/** Whether they span a factor of 8, and their logarithms are the more evenly spread. */
const isGeometric = (values: readonly number[]): boolean =>
  values.length > 2 &&
  values[0] > 0 &&
  values.at(-1)! >= 8 * values[0] &&
  widestGap(values.map(Math.log)) < 0.8 * widestGap(values);

/** The values themselves serve as ticks, if their labels stay apart. */
function ownTicks(values: readonly number[], spread: readonly number[]): ScaleOptions {
  const room = LAYOUT.character * (1 + Math.max(...values.map((own) => numeral(own).length)));
  const fit = gapsOf(spread).every((gap) => gap * SHORTEST_AXIS >= room);
  return fit ? { ticks: [...values], tickFormat: (value: number) => numeral(value) } : {};
}

/** Equal steps, for values that no scale would keep apart. */
function inOrder({ name, values }: Dimension): Axis {
  const places = range(values.length);
  const labels = values.map((value) => numeral(value, 4));
  const room = LAYOUT.character * labels.reduce((most, { length }) => Math.max(most, length), 0);
  const every = Math.ceil((values.length * room) / (1.25 * SHORTEST_AXIS));
  return {
    places,
    scale: {
      label: `${name} (not to scale)`,
      ticks: places.filter((place) => place % every === 0),
      tickFormat: (place: number) => labels[place],
    },
  };
}

export function axisOf(dimension: Dimension): Axis {
  const { name: label, values, kind } = dimension;
  if (kind === 'index') {
    const ticks = values.length <= 8 ? [...values] : 5;
    return { places: values, scale: { label, ticks, tickFormat: tickLabel } };
  }
  if (kind) return { places: values, scale: { label } };
  if (values[0] === 0 && isGeometric(values.slice(1))) return inOrder(dimension);
  const isLog = isGeometric(values);
  const ticks = values.length <= 12 && ownTicks(values, isLog ? values.map(Math.log) : values);
  return { places: values, scale: { label, ...(isLog && { type: 'log', ticks: 5 }), ...ticks } };
}

/** Cells meet half-way between their values. */
export function cellsOf(dimension: Dimension): Axis & { readonly edges: readonly number[] } {
  const toScale = axisOf(dimension);
  const isLog = toScale.scale.type === 'log';
  const spread = isLog ? toScale.places.map(Math.log) : toScale.places;
  const isLost = (gap: number): boolean => gap < Math.min(THINNEST_CELL, 0.25 / spread.length);
  const isOrdered = !dimension.kind && gapsOf(spread).some(isLost);
  const { places, scale } = isOrdered ? inOrder(dimension) : toScale;
  const own = isOrdered ? places : spread;
  const [first, last] = [own[0], own.at(-1)!];
  const padded = [2 * first - (own[1] ?? first + 1), ...own, 2 * last - (own.at(-2) ?? last - 1)];
  const middles = padded.slice(1).map((place, i) => (padded[i] + place) / 2);
  const edges = isLog && !isOrdered ? middles.map(Math.exp) : middles;
  return { places, edges, scale: { ...scale, domain: [edges[0], edges.at(-1)!] } };
}
