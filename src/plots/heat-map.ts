import { frame } from '@observablehq/plot';
import { range } from '../../generator/collections.js';
import { cellsOf, type Dimension } from './axes.js';
import { ticksOf } from './colours.js';
import { emptyFigure, GREY, LAYOUT, sentences, type Figure, type Raster } from './figure.js';

/** The colour scale, without the labels of its ticks. */
const BAR = 38;

interface HeatMap extends Pick<Figure, 'title' | 'note'>, Pick<Raster, 'at' | 'colours'> {
  readonly x: Dimension;
  readonly y: Dimension;
  /** Whether a unit is as long on both axes, where there is room for that. */
  readonly isSpace?: boolean;
}

export function heatMap({ title, note, x, y, at, colours, isSpace }: HeatMap): Figure {
  const [across, up] = [x, y].map(cellsOf);
  const cells = range(x.values.length).flatMap((i) => y.values.map((_, j) => [i, j]));
  const missing = cells.filter(([i, j]) => !Number.isFinite(at(i, j))).length;
  if (missing === cells.length) return emptyFigure(title, 'No values.');

  const labels = ticksOf(colours).map(([, label]) => label.length);
  const right = BAR + LAYOUT.character * Math.max(...labels, 6);
  const room = LAYOUT.width - LAYOUT.left - right;
  const [wide, high] = [across, up].map(({ edges }) => edges.at(-1)! - edges[0]);
  const width = isSpace ? Math.min(Math.max((LAYOUT.frameHeight * wide) / high, 120), room) : room;
  return {
    title,
    note: sentences(
      note,
      colours.kind === 'log' && 'Colours on a log scale.',
      colours.isClipped && 'Some values are beyond the colour scale.',
      missing > 0 && 'Grey: no value.',
    ),
    raster: { x: across.edges, y: up.edges, at, colours },
    options: {
      grid: false,
      marginRight: right + room - width,
      x: across.scale,
      y: up.scale,
      marks: [frame({ stroke: GREY })],
    },
  };
}
