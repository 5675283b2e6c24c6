/** The page's plots. They are figures like the command's, drawn at the width that they are given. */
import { plot, type ScaleOptions } from '@observablehq/plot';
import { counted } from '../../../generator/errors.js';
import { histogramFigure } from '../../plots/bars.js';
import { emptyFigure, numeral, sentences, tickLabel, type Figure } from '../../plots/figure.js';
import { pathsFigure } from '../../plots/paths.js';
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

const axis = (given?: ScaleOptions): ScaleOptions | undefined =>
  given && {
    tickFormat: tickLabel,
    ticks: 5,
    labelAnchor: 'center',
    labelArrow: 'none',
    ...given,
    label: given.label ?? null,
  };

export function draw(parent: HTMLElement, figure: Figure): HTMLElement {
  const [{ title, note, options }, width] = [figure, parent.clientWidth];
  if (!figures.has(parent)) resizing.observe(parent);
  figures.set(parent, { figure, width });
  const svg =
    width > 0 &&
    plot({
      width,
      height: Math.min(Math.round(0.6 * width), 300),
      marginTop: 10,
      marginLeft: options.y?.label ? 62 : 52,
      marginBottom: 37,
      marginRight: 14,
      grid: true,
      style: { fontSize: '11px' },
      ariaLabel: title,
      ...options,
      x: axis(options.x),
      y: axis(options.y),
    });
  if (svg) svg.role = 'img';
  return fill(
    parent,
    element('figcaption', {}, title),
    svg,
    note && element('p', { className: 'quiet' }, note),
  );
}

export function samplesFigure(name: string, samples: Samples): Figure {
  const all = samples.paths.get(name)!;
  // A mean over time has no value at the start.
  const finite = all.filter((path) => path.subarray(1).every(Number.isFinite));
  const figure = pathsFigure(name, { ...samples, paths: new Map([[name, finite]]) });
  const lost = all.length - finite.length;
  const note = sentences(
    figure.note,
    samples.isFiner && "They take shorter steps than the run's.",
    lost > 0 && `Left out: ${counted(lost, 'path')} on which it was not finite.`,
  );
  return { ...figure, note };
}

export function countsFigure(
  title: string,
  axisName: string,
  { start, width, counts, total }: Histogram,
): Figure {
  const beyond = total - counts.reduce((a, b) => a + b, 0);
  const note = sentences(
    `Of ${counted(total, 'path')}.`,
    beyond > 0 && `${numeral((100 * beyond) / total, 2)}% lie beyond.`,
  );
  if (total === 0) return emptyFigure(title, 'No path has one.');
  if (width === 0 && beyond > 0)
    return { ...emptyFigure(title, `Nearly always ${numeral(start, 10)}.`), note };
  const bins = counts.map((own, i) => ({
    from: start + i * width,
    to: start + (i + 1) * width,
    height: own / total / width,
  }));
  return histogramFigure(axisName, { title, note, bins });
}
