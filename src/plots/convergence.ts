import { dot, line, ruleX, text } from '@observablehq/plot';
import type { Convergence } from '../studies/results.js';
import { emptyFigure, GREY, INK, numeral, sentences, tickLabel, type Figure } from './figure.js';

export function convergenceFigures({
  scheme,
  kind,
  order,
  interval,
  expectedOrder,
  levels,
}: Convergence): Figure[] {
  const points = levels.flatMap(({ dt, error, stderr, swampedBy }) =>
    error ? [{ dt, error, stderr: stderr!, swampedBy }] : [],
  );
  const nearest = expectedOrder ?? Math.round(2 * (order ?? 1)) / 2;
  const slopes =
    points.length < 2 ? [] : [nearest - 0.5, nearest, nearest + 0.5].filter((slope) => slope > 0);
  const guides = slopes.flatMap((slope) => {
    const [first, last] = [points[0], points.at(-1)!];
    const end: [number, number] = [last.dt, first.error * (last.dt / first.dt) ** slope];
    return [
      line([[first.dt, first.error], end], {
        stroke: GREY,
        strokeDasharray: '4 3',
        strokeWidth: 1,
      }),
      text([end], { text: () => `slope ${slope}`, fill: '#666', textAnchor: 'end', dx: -8 }),
    ];
  });
  const measured =
    order === null
      ? 'no order measured'
      : `order ${order.toFixed(2)} (${interval!.map((end) => end.toFixed(2)).join(' to ')})`;
  const marks = [
    ...guides,
    ruleX(points, {
      x: 'dt',
      y1: ({ error, stderr }: (typeof points)[0]) => Math.max(error - 2 * stderr, error / 10),
      y2: ({ error, stderr }: (typeof points)[0]) => error + 2 * stderr,
      stroke: INK,
    }),
    line(points, { x: 'dt', y: 'error', stroke: INK }),
    dot(points, {
      x: 'dt',
      y: 'error',
      r: 3.5,
      stroke: INK,
      fill: points.map(({ swampedBy }) => (swampedBy ? 'white' : INK)),
    }),
  ];
  const title = `${scheme}, ${kind} error: ${measured}`;
  if (points.length === 0) return [emptyFigure(title, 'No error was measured.')];
  return [
    {
      title,
      note: sentences(
        'Bars: ±2 standard errors.',
        points.some(({ swampedBy }) => swampedBy) && 'Hollow dots are left out of the order.',
      ),
      options: {
        x: {
          type: 'log',
          label: 'dt',
          insetLeft: 60,
          insetRight: 10,
          ticks: points.map(({ dt }) => dt),
          tickFormat: (dt: number) => numeral(dt, 3),
        },
        y: { type: 'log', label: null, inset: 10, ticks: 5, tickFormat: tickLabel },
        color: { type: 'identity' },
        marks,
      },
    },
  ];
}
