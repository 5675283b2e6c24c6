/** Paints the raster of a figure as an embedded picture, with its colour scale beside it. */
import { scale, type RenderFunction } from '@observablehq/plot';
import { range } from '../../generator/collections.js';
import { shareOf, ticksOf } from './colours.js';
import { GREY, numeral, type ColourScale, type Figure, type Raster } from './figure.js';
import { pngUrl } from './png.js';

/** More cannot be told apart, and make a larger file. The palette has one more, for no value. */
const SHADES = 127;
const MISSING = [160, 160, 160];
/** Cells are repeated up to this many pixels, since some viewers blur what they enlarge. */
const LEAST_PIXELS = 256;
/** A cell with this much room has its value written in it. */
const LABEL = { width: 44, height: 16 };
const BAR = { gap: 12, width: 12 };

function paletteOf({ kind }: ColourScale): number[][] {
  const scheme = kind === 'diverging' ? 'burd' : 'viridis';
  const colours = scale({ color: { type: 'linear', scheme, domain: [0, SHADES - 1] } });
  const channels = (css: string): number[] =>
    css.startsWith('#')
      ? css.match(/\w\w/g)!.map((pair) => parseInt(pair, 16))
      : css.match(/\d+/g)!.map(Number);
  return [...range(SHADES).map((shade) => channels(colours.apply(shade) as string)), MISSING];
}

/** The cell that each pixel lies in, from the places of the cells' edges on the screen. */
function cellsAlong(edges: readonly number[]): number[] {
  const cells = edges.length - 1;
  const pixels = cells * Math.ceil(LEAST_PIXELS / cells);
  const shares = edges.map((edge) => (edge - edges[0]) / (edges[cells] - edges[0]));
  return range(pixels).map((pixel) => shares.findIndex((own) => own > (pixel + 0.5) / pixels) - 1);
}

const leastGap = (edges: readonly number[]): number =>
  Math.min(...edges.slice(1).map((edge, i) => Math.abs(edge - edges[i])));

const middlesOf = (edges: readonly number[]): string[] =>
  edges.slice(1).map((edge, i) => ((edge + edges[i]) / 2).toFixed(2));

const isDark = ([red, green, blue]: readonly number[]): boolean =>
  0.3 * red + 0.59 * green + 0.11 * blue < 128;

const marksOf =
  ({ x, y, at, colours }: Raster): RenderFunction =>
  (_index, scales, _values, _dimensions, { document }) => {
    const group = document.createElementNS('http://www.w3.org/2000/svg', 'g');
    const add = (tag: string, attributes: Record<string, string | number>, text = ''): void => {
      const element = document.createElementNS(group.namespaceURI, tag);
      for (const [name, value] of Object.entries(attributes))
        element.setAttribute(name, `${value}`);
      element.textContent = text;
      group.append(element);
    };
    const [across, up] = [x, y].map((edges, n) =>
      edges.map((edge) => scales[n ? 'y' : 'x']!(edge) as number),
    );
    const [left, right, bottom, top] = [across[0], across.at(-1)!, up[0], up.at(-1)!];
    const palette = paletteOf(colours);
    const picture = (from: number, width: number, rows: number[][]): void =>
      add('image', {
        x: from,
        y: top,
        width,
        height: bottom - top,
        preserveAspectRatio: 'none',
        style: 'image-rendering: pixelated',
        href: pngUrl(rows.toReversed(), palette),
      });
    const shade = (value: number): number =>
      Number.isFinite(value) ? Math.round((SHADES - 1) * shareOf(value, colours)) : SHADES;

    const columns = cellsAlong(across);
    const rows = cellsAlong(up).map((row) => columns.map((column) => shade(at(column, row))));
    picture(left, right - left, rows);

    if (leastGap(across) >= LABEL.width && leastGap(up) >= LABEL.height)
      for (const [i, x] of middlesOf(across).entries())
        for (const [j, y] of middlesOf(up).entries()) {
          const value = at(i, j);
          const fill = isDark(palette[shade(value)]) ? 'white' : 'black';
          const label = Number.isFinite(value) ? numeral(value, 3) : '×';
          add('text', { x, y, dy: '0.32em', fill, 'font-size': 9 }, label);
        }

    const [bar, end] = [right + BAR.gap, right + BAR.gap + BAR.width];
    const shades = colours.low === colours.high ? [shade(colours.low)] : range(SHADES);
    picture(
      bar,
      BAR.width,
      shades.map((own) => [own]),
    );
    for (const [tick, label] of ticksOf(colours)) {
      const level = (bottom + (top - bottom) * shareOf(tick, colours)).toFixed(2);
      add('line', { x1: end, x2: end + 4, y1: level, y2: level, stroke: GREY });
      add('text', { x: end + 6, y: level, dy: '0.32em', 'text-anchor': 'start' }, label);
    }
    return group;
  };

export const painted = ({ raster, options, ...rest }: Figure): Figure => ({
  ...rest,
  options: raster ? { ...options, marks: [marksOf(raster), ...options.marks!] } : options,
});
