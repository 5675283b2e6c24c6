/** The page's plots. They are figures like the command's, drawn at the width that they are given. */
import { areaY, line, plot, rectY, ruleY, type Markish } from '@observablehq/plot';
import { count, significant } from '../../cli/tables.js';
import { ACCENT, INK, type Figure } from '../../plots/figure.js';
import type { Histogram, Samples } from '../protocol.js';
import { element, fill } from './dom.js';

const figures = new WeakMap<Element, { figure: Figure; width: number }>();

const resizing = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (!target.isConnected) resizing.unobserve(target);
    // In the next frame, since drawing changes the size that is watched.
    else if (target.clientWidth !== figures.get(target)!.width)
      requestAnimationFrame(() => draw(target as HTMLElement, figures.get(target)!.figure));
  }
});

export function draw(parent: HTMLElement, figure: Figure): HTMLElement {
  const width = parent.clientWidth;
  if (!figures.has(parent)) resizing.observe(parent);
  figures.set(parent, { figure, width });
  const svg =
    width > 0 &&
    plot({
      width,
      height: Math.min(Math.round(0.6 * width), 300),
      marginTop: 10,
      marginLeft: 48,
      marginBottom: 34,
      marginRight: 14,
      grid: true,
      style: { fontSize: '11px' },
      ariaLabel: figure.title,
      ...figure.options,
    });
  if (svg) svg.role = 'img';
  return fill(parent, element('figcaption', {}, figure.title), svg);
}

/** Short at any size, where the library's own would run out of the margin. */
const tickFormat = (value: number): string =>
  Math.abs(value) >= 1e6 ? Number(value.toPrecision(4)).toExponential() : significant(value);

export function pathsFigure(name: string, { t, paths, isFiner, of }: Samples): Figure {
  const { lines, bands } = of.get(name)!;
  const band = (y1: Float64Array, y2: Float64Array): Markish =>
    areaY(t, { x: t, y1, y2, fill: INK, fillOpacity: 0.14 });
  const what = bands ? `; median, 50% and 90% of ${paths}` : '';
  return {
    title: `${name}: ${lines.length} path${lines.length > 1 ? 's' : ''}${what}${isFiner ? ', on shorter steps' : ''}`,
    options: {
      x: { label: 't', tickFormat },
      y: { label: null, tickFormat, ticks: 5 },
      marks: [
        bands && [band(bands[0], bands[4]), band(bands[1], bands[3])],
        lines.map((y) => line(t, { x: t, y, stroke: INK, strokeWidth: 0.8, strokeOpacity: 0.85 })),
        bands && line(t, { x: t, y: bands[2], stroke: ACCENT, strokeWidth: 2 }),
      ],
    },
  };
}

export function histogramFigure(
  name: string,
  end: number,
  { start, width, counts, total }: Histogram,
): Figure {
  const beyond = total - counts.reduce((a, b) => a + b, 0);
  const rest = beyond > 0 ? `, ${significant((100 * beyond) / total, 2)}% out of view` : '';
  return {
    title: `${name} at t = ${significant(end)}: density of ${count(total)} path${total === 1 ? '' : 's'}${rest}`,
    options: {
      x: { label: name, tickFormat, ticks: 5 },
      y: { label: null, tickFormat, ticks: 5 },
      marks: [
        rectY(counts, {
          x1: (_, i) => start + i * width,
          x2: (_, i) => start + (i + 1) * width,
          y: (own: number) => own / total / width,
          fill: INK,
          fillOpacity: 0.7,
          shapeRendering: 'crispEdges',
        }),
        ruleY([0]),
      ],
    },
  };
}
