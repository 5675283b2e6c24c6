/** Estimates along one axis, with their errors. */
import { areaY, dot, line, ruleX, type Markish, type ScaleOptions } from '@observablehq/plot';
import { COLOURS, emptyFigure, extent, sentences, withLegend, type Figure } from './figure.js';

/** NaN stands for what is not known, and breaks a line. */
export interface Reading {
  readonly value: number;
  readonly stderr: number;
}

export interface Curve {
  readonly label?: string;
  /** Along the axis, and one reading for each. */
  readonly places: readonly number[];
  readonly readings: readonly Reading[];
}

export const readingOf = (value?: number | null, stderr?: number | null): Reading => ({
  value: value ?? NaN,
  stderr: stderr ?? NaN,
});

/** More bars than this run together, and become a band. */
const MOST_BARS = 40;

/** Whether positive values span so many decades that a linear scale would hide most of them. */
export function spansDecades(values: Iterable<number>): boolean {
  const [low, high] = extent(values);
  return low > 0 && high >= 1000 * low;
}

export function curvesFigure(
  title: string,
  scale: ScaleOptions,
  curves: readonly Curve[],
  { note, isLog: wanted, under }: { note?: string; isLog?: boolean; under?: Markish },
): Figure {
  const all = curves.flatMap(({ readings }) => readings);
  const values = all.map(({ value }) => value);
  if (!values.some(Number.isFinite)) return emptyFigure(title, 'No values.');
  const isLog = wanted ?? spansDecades(values);
  const hasBars = curves.every(({ places }) => places.length <= MOST_BARS);
  // A bar that reaches 0 has no end on a log scale.
  const floor = isLog ? extent(values.filter((value) => value > 0))[0] / 3 : -Infinity;

  const marks = curves.flatMap(({ places: x, readings }, n): Markish[] => {
    const colour = COLOURS[n];
    const y = readings.map(({ value }) => (value > floor ? value : NaN));
    const y1 = readings.map(({ stderr }, i) => Math.max(y[i] - 2 * stderr, floor));
    const y2 = readings.map(({ stderr }, i) => y[i] + 2 * stderr);
    const missing = x.filter((_, i) => Number.isNaN(readings[i].value));
    return [
      hasBars
        ? ruleX(x, { x, y1, y2, stroke: colour, marker: 'tick' })
        : areaY(x, { x, y1, y2, fill: colour, fillOpacity: 0.25 }),
      line(x, { x, y, stroke: colour, strokeWidth: 1.2 }),
      hasBars ? dot(x, { x, y, r: 2.2, fill: colour }) : null,
      dot(missing, {
        x: missing,
        frameAnchor: 'bottom',
        dy: -5 - 6 * n,
        symbol: 'times',
        stroke: colour,
      }),
    ];
  });
  const hasGaps = values.some(Number.isNaN);
  return {
    title,
    note: sentences(
      note,
      all.some(({ stderr }) => stderr >= 0)
        ? `${hasBars ? 'Bars' : 'Band'}: ±2 standard errors.`
        : 'No standard errors are known.',
      hasGaps && '×: no value.',
    ),
    options: withLegend(
      {
        x: { ...scale, inset: 10 },
        y: {
          inset: 8,
          ...(hasGaps && { insetBottom: 12 + 6 * curves.length }),
          ...(isLog && { type: 'log', ticks: 5 }),
        },
        marks: [under, ...marks],
      },
      curves.flatMap(({ label }, n) => (label ? [[label, COLOURS[n]] as const] : [])),
    ),
  };
}
