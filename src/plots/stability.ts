import { frame, line, rect } from '@observablehq/plot';
import type { Stability, StabilityPoint } from '../studies/results.js';
import { ACCENT, GREY, INK, type Figure } from './figure.js';

/** With the slope of the line y = slope x on which the equation's own region ends. */
const SENSES = [
  ['meanSquare', 'in mean square', -2],
  ['almostSure', 'almost surely', 2],
] as const;

export function stabilityFigures(
  { scheme, points }: Stability,
  { x, y, grid }: { x: readonly [number, number]; y: readonly [number, number]; grid: number },
): Figure[] {
  const [dx, dy] = [x, y].map(([low, high]) => (high - low) / grid / 2);
  return SENSES.map(([sense, words, slope]) => {
    // The equation's edge, as far as it lies within the frame.
    const heights = x.map((end) => slope * end);
    const [low, high] = [
      Math.max(y[0], Math.min(...heights)),
      Math.min(y[1], Math.max(...heights)),
    ];
    const edge = low < high ? [low, high].map((height) => [height / slope, height]) : [];
    return {
      title: `${scheme}: stable ${words} (shaded)`,
      options: {
        x: {
          domain: x,
          label: `x = a h${edge.length > 0 ? '; the equation is stable left of the line' : ''}`,
        },
        y: { domain: y, label: 'y = b² h', labelAnchor: 'center', labelArrow: 'none' },
        marks: [
          rect(
            points.filter((point) => point[sense].stable),
            {
              x1: (point: StabilityPoint) => point.x - dx,
              x2: (point: StabilityPoint) => point.x + dx,
              y1: (point: StabilityPoint) => point.y - dy,
              y2: (point: StabilityPoint) => point.y + dy,
              fill: INK,
              fillOpacity: 0.45,
              shapeRendering: 'crispEdges',
            },
          ),
          line(edge, { stroke: ACCENT, strokeWidth: 2 }),
          frame({ stroke: GREY }),
        ],
      },
    };
  });
}
