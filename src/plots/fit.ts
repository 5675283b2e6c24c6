/** Data beside the fitted model, and the residuals beside that. */
import { areaY, dot, line, ruleX, ruleY, text, type Markish } from '@observablehq/plot';
import { ACCENT, INK, type Figure } from './page.js';

export interface FitPoint {
  readonly x: number;
  readonly observed: number;
  readonly fitted: number;
  readonly residual: number;
  /** Of `fitted`. Two of them each way are shaded. */
  readonly spread?: number;
  /** Of `residual`. Two of them each way are a bar. */
  readonly stderr?: number;
}

/** One quantity, with a curve for each series or maturity. */
export interface Panel {
  readonly title: string;
  /** The labels of the horizontal axis and of the residuals. */
  readonly x: string;
  readonly residual: string;
  readonly curves: readonly { readonly label?: string; readonly points: readonly FitPoint[] }[];
}

const COLOURS = [INK, ACCENT, '#3ca951', '#a463f2', '#00798c', '#d1495b', '#8a6d1d', '#555'];
const MOST_PANELS = 12;
const MOST_POINTS = 4000;

export const fitFigures = (panels: readonly Panel[]): Figure[] =>
  panels.slice(0, MOST_PANELS).flatMap((panel) => {
    const count = panel.curves.reduce((sum, { points }) => sum + points.length, 0);
    const every = Math.ceil(count / MOST_POINTS);
    const curves = panel.curves.map(({ label, points }, n) => ({
      label: panel.curves.length <= COLOURS.length && label,
      colour: COLOURS[n % COLOURS.length],
      points: points.filter((_, i) => i % every === 0).sort((a, b) => a.x - b.x),
    }));
    const r = count > 200 ? 1.2 : 2.5;
    const legend = curves.flatMap(({ label, colour }, row) =>
      label
        ? text([label], {
            frameAnchor: 'top-right',
            textAnchor: 'start',
            dx: 8,
            dy: 13 * row,
            fill: colour,
          })
        : [],
    );
    const figure = (title: string, marks: Markish[]): Figure => ({
      title: `${panel.title}: ${title}${every > 1 ? `, 1 point in ${every}` : ''}`,
      options: {
        ...(legend.length > 0 && { marginRight: 100 }),
        x: { label: panel.x, inset: 8 },
        y: { label: null, inset: 8, tickFormat: '~g' },
        marks: [...marks, ...legend],
      },
    });
    return [
      figure(
        'data (dots) and model (line)',
        curves.flatMap(({ points, colour }) => [
          areaY(points, {
            x: 'x',
            y1: ({ fitted, spread = 0 }: FitPoint) => fitted - 2 * spread,
            y2: ({ fitted, spread = 0 }: FitPoint) => fitted + 2 * spread,
            fill: colour,
            fillOpacity: 0.15,
          }),
          line(points, {
            x: 'x',
            y: 'fitted',
            stroke: colour,
            strokeWidth: 1.2,
            marker: points.length === 1 && 'tick',
          }),
          dot(points, { x: 'x', y: 'observed', r, fill: colour }),
        ]),
      ),
      figure(panel.residual, [
        ruleY([0], { stroke: '#888' }),
        ...curves.flatMap(({ points, colour }) => [
          ruleX(
            points.filter(({ stderr }) => stderr),
            {
              x: 'x',
              y1: ({ residual, stderr }: FitPoint) => residual - 2 * stderr!,
              y2: ({ residual, stderr }: FitPoint) => residual + 2 * stderr!,
              stroke: colour,
              strokeOpacity: 0.4,
            },
          ),
          dot(points, { x: 'x', y: 'residual', r, fill: colour }),
        ]),
      ]),
    ];
  });
