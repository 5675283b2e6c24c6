/** A histogram as a figure. */
import { line, rectY, ruleY } from '@observablehq/plot';
import { ACCENT, emptyFigure, INK, numeral, type Figure } from './figure.js';

export interface Histogram {
  readonly title: string;
  readonly note?: string;
  /** Each `height` is a probability density. */
  readonly bins: readonly { from: number; to: number; height: number }[];
  readonly exact?: readonly (readonly [x: number, density: number])[];
}

export function histogramFigure(
  name: string,
  { title, note, bins, exact = [] }: Histogram,
): Figure {
  if (bins.length === 0) return emptyFigure(title, 'No path stayed finite.');
  if (bins[0].height === Infinity)
    return { ...emptyFigure(title, `Always ${numeral(bins[0].from, 10)}.`), note };
  // A density that is infinite at an end would flatten the bars.
  const ceiling = 3 * Math.max(...bins.map(({ height }) => height));
  const visible = exact.filter(([, density]) => density <= ceiling);
  return {
    title,
    note,
    options: {
      x: { label: name },
      y: { label: 'density' },
      marks: [
        rectY(bins, { x1: 'from', x2: 'to', y: 'height', fill: INK, fillOpacity: 0.7 }),
        line(visible, { stroke: ACCENT, strokeWidth: 2 }),
        ruleY([0]),
      ],
    },
  };
}
