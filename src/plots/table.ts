/** Estimates on a grid of any dimensions: parameters of a sweep, indices of an observable, or time. */
import { coordinateOf, countOf } from '../../generator/algebra/positions.js';
import { partition, range } from '../../generator/collections.js';
import { axisOf, type Dimension } from './axes.js';
import { coloursFor } from './colours.js';
import { curvesFigure, spansDecades, type Reading } from './curves.js';
import { COLOURS, extent, numeral, sentences, spreadOver, type Figure } from './figure.js';
import { heatMap } from './heat-map.js';

export interface Table {
  readonly title: string;
  readonly note?: string;
  readonly dimensions: readonly Dimension[];
  /** At one value of each dimension, in their order. */
  readonly at: (point: readonly number[]) => Reading;
}

const MOST_SLICES = 12;

const setting = ({ name }: Dimension, value: number): string => `${name} = ${numeral(value)}`;

/** One dimension gives a curve, and two a heat map. Any others give a heat map for each of their values. */
export function tableFigures({ title, note, dimensions, at }: Table): Figure[] {
  const [varied, fixed] = partition(dimensions, ({ values }) => values.length > 1);
  const [x, y, ...others] = varied.length > 0 ? varied : fixed.splice(0, 1);
  const read = (...values: number[]): Reading =>
    at(dimensions.map((own) => values[[x, y, ...others].indexOf(own)] ?? own.values[0]));
  const named = (rest: readonly number[] = []): string =>
    [
      title,
      ...fixed.map((own) => setting(own, own.values[0])),
      ...rest.map((value, n) => setting(others[n], value)),
    ].join(', ');
  if (!y) {
    const { places, scale } = axisOf(x);
    const readings = x.values.map((own) => read(own));
    return [curvesFigure(named(), scale, [{ places, readings }], { note })];
  }

  const sizes = others.map(({ values }) => values.length);
  const total = countOf(sizes);
  const slices = spreadOver(range(total), MOST_SLICES).map((place) => {
    const rest = others.map(({ values }, axis) => values[coordinateOf(place, axis, sizes)]);
    return { rest, grid: x.values.map((a) => y.values.map((b) => read(a, b, ...rest))) };
  });
  const values = slices.flatMap(({ grid }) => grid.flat().map(({ value }) => value));
  const colours = {
    ...coloursFor(extent(values)),
    ...(spansDecades(values) && { kind: 'log' as const }),
  };
  const maps = slices.map(({ rest, grid }): Figure => {
    const [, error] = extent(grid.flat().map(({ stderr }) => stderr));
    const map = heatMap({
      title: named(rest),
      note: sentences(note, error >= 0 && `Standard errors up to ${numeral(error, 2)}.`),
      x,
      y,
      at: (i, j) => grid[i][j].value,
      colours,
    });
    const footnote = `${title}: ${MOST_SLICES} of the ${total} slices in ${others.map(({ name }) => name).join(', ')} are shown.`;
    return total > MOST_SLICES ? { ...map, footnote } : map;
  });
  if (others.length > 0) return maps;

  // A heat map has no error bars, so curves through it stand beside it, along its longer side.
  const [along, among] = y.values.length > x.values.length && !x.kind ? [y, x] : [x, y];
  const chosen = spreadOver(
    among.values,
    among.values.length > COLOURS.length ? 5 : COLOURS.length,
  );
  const { places, scale } = axisOf(along);
  const curves = chosen.map((own) => ({
    label: setting(among, own),
    places,
    readings: along.values.map((other) => (along === x ? read(other, own) : read(own, other))),
  }));
  return [...maps, curvesFigure(named(), scale, curves, { note })];
}
