/** Convergence and stability as text for people. */
import { counted } from '../../generator/errors.js';
import type { Convergence, Criterion, Stability } from '../studies/results.js';
import { significant, table } from './tables.js';

export function convergenceText({
  scheme,
  kind,
  of,
  reference,
  paths,
  seed,
  levels,
  order,
  interval,
  expectedOrder,
  roughness,
}: Convergence): string {
  const against =
    {
      exact: 'the exact solution',
      self: 'the next finer level, which cannot show that the limit is right',
    }[reference] ?? `${reference} on a finer step`;
  const rows = levels.map(({ dt, error, stderr, swampedBy }) => [
    significant(dt),
    significant(error, 4),
    significant(stderr, 2),
    swampedBy ? `swamped by ${swampedBy}` : '',
  ]);
  const measured =
    order === null
      ? 'not measured'
      : `${order.toFixed(3)}, 95% interval ${interval!.map((end) => end.toFixed(3)).join(' to ')}`;
  return [
    `${scheme}: ${kind} error of ${of.length > 6 ? 'the state' : of.join(', ')} on ${counted(paths, 'path')}, seed ${seed}\nagainst ${against}`,
    table([['dt', 'error', 'stderr', ''], ...rows], Infinity),
    `order ${measured}; declared ${expectedOrder ?? 'none'}${roughness ? ` for smooth coefficients, but ${roughness}` : ''}`,
  ].join('\n\n');
}

const heading = (scheme: string): string =>
  `${scheme} on dX = a X dt + b X dW, with x = a h and y = b² h`;

export function pointsText({ scheme, points }: Stability): string {
  const word = (stable: boolean): string => (stable ? 'stable' : 'unstable');
  const cells = ({ value, error, stable, equationStable }: Criterion): string[] => [
    value === null ? 'fails' : `${significant(value, 5)} ± ${significant(error, 1)}`,
    `${word(stable)}${stable === equationStable ? '' : ', unlike the equation'}`,
  ];
  const rows = points.map(({ x, y, meanSquare, almostSure }) => [
    significant(x),
    significant(y),
    ...cells(meanSquare),
    ...cells(almostSure),
  ]);
  const header = ['x', 'y', 'factor of E X²', '', 'growth of log |X|', ''];
  return `${heading(scheme)}\n\n${table([header, ...rows], Infinity)}`;
}

export function gridText({ scheme, points }: Stability): string {
  const row = (label: string, criteria: Criterion[]): string[] => [
    label,
    ...[
      criteria.filter(({ stable }) => stable),
      criteria.filter(({ equationStable }) => equationStable),
      criteria.filter(({ stable, equationStable }) => stable && equationStable),
    ].map(({ length }) => `${((100 * length) / points.length).toFixed(1)}%`),
  ];
  const rows = [
    [`stable share of ${points.length} cells`, 'scheme', 'equation', 'both'],
    row(
      'in mean square',
      points.map(({ meanSquare }) => meanSquare),
    ),
    row(
      'almost surely',
      points.map(({ almostSure }) => almostSure),
    ),
  ];
  return `${heading(scheme)}\n\n${table(rows)}`;
}
