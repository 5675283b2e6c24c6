/** What a figure is, and the parts that figures share. */
import { text, type Markish, type PlotOptions } from '@observablehq/plot';
import { range } from '../../generator/collections.js';

export interface Figure {
  readonly title: string;
  /** How to read it: what its bars and bands are, and whose. */
  readonly note?: string;
  /** For the foot of the page, where it stands once. */
  readonly footnote?: string;
  readonly options: PlotOptions;
  /** Fills the frame, under the marks. */
  readonly raster?: Raster;
}

export interface Raster {
  /** The edges of the cells, rising. */
  readonly x: readonly number[];
  readonly y: readonly number[];
  /** Not finite where there is none. */
  readonly at: (column: number, row: number) => number;
  readonly colours: ColourScale;
}

export interface ColourScale {
  readonly kind: 'sequential' | 'diverging' | 'log';
  readonly low: number;
  readonly high: number;
  /** Set if some values lie beyond its ends. */
  readonly isClipped?: boolean;
}

export const INK = '#1f5fa8';
export const ACCENT = '#d1571f';
export const GREY = '#888';
export const COLOURS = [INK, ACCENT, '#3ca951', '#a463f2', '#00798c', '#b0306a', '#8a6d1d', '#555'];

/** In pixels. A character is a wide guess, since the reader's font is not known. */
export const LAYOUT = { width: 480, frameHeight: 244, left: 64, right: 24, character: 6.2 };

const MOST_IN_A_LABEL = 24;

export const sentences = (...parts: (string | false | undefined)[]): string =>
  parts.filter(Boolean).join(' ');

/** With an exponent where the zeros would be hard to count. */
export function numeral(value: number, digits = 6): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const written = size && (size < 1e-3 || size >= 1e6) ? rounded.toExponential() : String(rounded);
  return written.replace('e+', 'e').replaceAll('-', '−');
}

export const tickLabel = (value: number): string => numeral(value, 15);

export function shortened(label: string, most = MOST_IN_A_LABEL): string {
  const characters = [...label];
  return characters.length > most ? `${characters.slice(0, most - 1).join('')}…` : label;
}

/** The least and the greatest of the finite values. They are infinite if there are none. */
export function extent(values: Iterable<number>): [low: number, high: number] {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values)
    if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

/** Whether a range is no wider than rounding makes it. */
export const isFlat = ([low, high]: readonly number[]): boolean =>
  high - low <= 1e-14 * Math.abs(high);

/** In widths of the middle 90%. */
const FAR = 5;

/** The range of finite values, without those so far out that all the others would look alike. */
export function bodyOf(values: Float64Array): [low: number, high: number] {
  const sorted = values.slice().sort();
  const [low, high] = [0.05, 0.95].map((p) => sorted[Math.floor(p * sorted.length)]);
  const reach = FAR * (high - low) || Infinity;
  return extent(sorted.filter((value) => value >= low - reach && value <= high + reach));
}

/** Puts the labels to the right of the frame, each in its colour. */
export function withLegend(
  options: PlotOptions,
  entries: readonly (readonly [label: string, colour: string])[],
): PlotOptions {
  if (entries.length === 0) return options;
  const labels = entries.map(([label]) => shortened(label));
  const marks = entries.map(([, fill], row) =>
    text([labels[row]], {
      frameAnchor: 'top-right',
      textAnchor: 'start',
      dx: 8,
      dy: 13 * row,
      fill,
    }),
  );
  return {
    ...options,
    marginRight: 16 + LAYOUT.character * Math.max(...labels.map(({ length }) => length)),
    marks: [...options.marks!, ...marks],
  };
}

const remark = (words: string): Markish =>
  text([words], { frameAnchor: 'middle', fill: GREY, fontSize: 12 });

/** In place of a figure that has no data. */
export const emptyFigure = (title: string, why: string): Figure => ({
  title,
  options: { marks: [remark(why)] },
});

/** At most `most` of the items, evenly spaced from the first to the last. */
export function spreadOver<T>(items: readonly T[], most: number): T[] {
  if (items.length <= most) return [...items];
  return range(most).map((n) => items[Math.round((n * (items.length - 1)) / (most - 1))]);
}

export const percent = (share: number): string => `${numeral(100 * share, 10)}%`;

export const withFootnote = ([first, ...rest]: readonly Figure[], words: string): Figure[] => [
  { ...first, footnote: sentences(words, first.footnote) },
  ...rest,
];
