/** Data beside the fitted model, and the residuals beside that. */
import { areaY, dot, line, ruleX, ruleY, type Markish } from '@observablehq/plot';
import { COLOURS, GREY, withLegend, type Figure } from './figure.js';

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
    const legend = curves.flatMap(({ label, colour }) =>
      label ? [[label.replace(/^\d+$/, 'series $&'), colour] as const] : [],
    );
    const has = (key: 'spread' | 'stderr'): boolean =>
      curves.some(({ points }) => points.some((point) => point[key]));
    const figure = (title: string, note: string, marks: Markish[]): Figure => ({
      title: `${panel.title}: ${title}${every > 1 ? `, 1 point in ${every}` : ''}`,
      note,
      footnote:
        panels.length > MOST_PANELS
          ? `The first ${MOST_PANELS} of ${panels.length} quantities are shown.`
          : '',
      options: withLegend({ x: { label: panel.x, inset: 8 }, y: { inset: 8 }, marks }, legend),
    });
    return [
      figure(
        'data (dots) and model (line)',
        has('spread') ? 'Band: ±2 standard deviations.' : '',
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
      figure(panel.residual, has('stderr') ? 'Bars: ±2 standard errors.' : '', [
        ruleY([0], { stroke: GREY }),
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
