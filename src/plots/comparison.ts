import { dot, line } from '@observablehq/plot';
import type { Comparison } from '../studies/results.js';
import { COLOURS, emptyFigure, sentences, withLegend, type Figure } from './figure.js';

const NAMED = 6;

/** The best few schemes, and Euler's as a landmark, have names and colours. The rest are grey. */
export function comparisonFigures({ kind, schemes }: Comparison): Figure[] {
  const curves = schemes.map(({ scheme, levels }, place) => ({
    scheme,
    colour: place < NAMED ? COLOURS[place] : scheme.endsWith('euler-maruyama') ? '#222' : undefined,
    points: levels.flatMap(({ error, seconds, swampedBy }) =>
      error && !swampedBy ? [[1e6 * seconds, error] as [number, number]] : [],
    ),
  }));
  const named = curves.filter(({ colour }) => colour);
  const marks = [
    ...curves
      .toSorted((a, b) => Number(!!a.colour) - Number(!!b.colour))
      .map(({ points, colour }) =>
        line(points, { stroke: colour ?? '#ddd', strokeWidth: colour ? 1.5 : 1 }),
      ),
    ...named.map(({ points, colour }) => dot(points, { fill: colour, r: 2.5 })),
  ];
  const title = `${kind} error against time`;
  if (curves.every(({ points }) => points.length === 0))
    return [emptyFigure(title, 'No error was measured.')];
  const axis = { type: 'log', inset: 10, ticks: 5 } as const;
  return [
    {
      title,
      note: sentences(
        'Each dot is a step size. Lower left is better.',
        named.length < curves.length && 'Grey: the other schemes.',
      ),
      options: withLegend(
        { x: { ...axis, label: 'microseconds a path' }, y: { ...axis, label: 'error' }, marks },
        named.map(({ scheme, colour }) => [scheme, colour!]),
      ),
    },
  ];
}
