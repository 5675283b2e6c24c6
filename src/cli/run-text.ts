/** The result of a run as text for people. */
import { counted, grouped } from '../../generator/errors.js';
import { ordersText } from '../../generator/scheme/stated.js';
import type { ArrayHeader, RunResult } from '../driver/report.js';
import type { Extrapolation } from '../estimators/romberg.js';
import type { Estimate, Estimates } from '../runtime/estimate.js';
import { derivativesText } from './derivatives-text.js';
import { signalsText } from './signals-text.js';
import { estimatesTable, meanAndError, significant, table } from './tables.js';

export function heading(result: RunResult): string {
  const {
    scheme,
    schemeReason,
    paths,
    steps,
    dt,
    seed,
    backend,
    seconds,
    boundaryPaths,
    failedPaths,
  } = result;
  return [
    `${scheme}: ${ordersText(result)}`,
    schemeReason && `chosen because ${schemeReason}`,
    `${counted(paths, 'path')}, ${counted(steps, 'step')} of ${result.rejectedSteps === undefined ? '' : 'at most '}${significant(dt)}, seed ${seed}, ${backend}, ${seconds.toFixed(2)} s`,
    result.tolerance &&
      `a root-mean-square error of ${result.tolerance} ${result.toleranceReached ? 'is' : 'is NOT'} reached, on ${result.levels!.length} levels`,
    result.rejectedSteps !== undefined &&
      `adaptive steps: the count is a mean, and ${significant(result.rejectedSteps, 4)} more were rejected`,
    result.sampler &&
      `Sobol points, in ${result.randomisations} independent randomisation${result.randomisations === 1 ? '' : 's'}`,
    result.antithetic && 'each path is paired with its mirror image',
    result.controls && `with the control variates ${result.controls.join(', ')}`,
    result.averageFrom !== undefined && `time averages from t = ${result.averageFrom}`,
    result.sampleEvery &&
      `a sample every ${significant(result.sampleEvery)}, in segments of ${significant(result.segment!)}`,
    result.extrapolation && 'extrapolated to a step of 0',
    result.stoppedPaths !== undefined &&
      `${counted(result.stoppedPaths, 'path')} stopped, and ${grouped(result.unstoppedPaths!)} did not`,
    boundaryPaths > 0 && `${counted(boundaryPaths, 'path')} left the domain`,
    failedPaths > 0 && `${counted(failedPaths, 'path')} failed`,
  ]
    .filter(Boolean)
    .join('\n');
}

function seriesTable({ series }: RunResult): string {
  return estimatesTable(
    ['t'],
    series.map(({ t, observables, passage }) => [
      [significant(t, 10)],
      { ...observables, ...(passage && { '(stopped)': passage.probability }) },
    ]),
  );
}

/** For one point of a sweep. */
export const seriesText = (result: RunResult): string[] =>
  result.series.length > 0 ? [`At the saved times:\n${seriesTable(result)}`] : [];

export function runText(result: RunResult): string {
  const { series, observables } = result;
  const tables = [
    ...(series.length > 0 ? [seriesTable(result), 'At the end:'] : []),
    Object.keys(observables).length > 0
      ? estimatesTable([], [[[], observables]])
      : 'The model has no scalar state and no observable. Add one with --observe, or write the paths with --out.',
  ];
  const accounts = Object.entries(result.extrapolation ?? {}).map(([name, account]) =>
    rombergText(name, account),
  );
  const names = headerText(result);
  return [heading(result), ...tables, ...extras(result), ...accounts, ...names].join('\n\n');
}

const MOST_NAMES = 20;

/** A line for an .npy file, which does not name its columns. */
export function headerText({ header }: ArrayHeader): string[] {
  if (!header) return [];
  const names =
    header.length > MOST_NAMES
      ? `${header.slice(0, MOST_NAMES - 1).join(', ')}, ..., ${header.at(-1)} (--json names all)`
      : header.join(', ');
  return [`The array's ${grouped(header.length)} columns: ${names}`];
}

function rombergText(
  name: string,
  { levels, table: rows, coefficient, dtForTarget, order }: Extrapolation,
): string {
  const header = ['dt', ...levels.map((_, column) => `order ${order + column}`)];
  const body = rows.map((row, i) => [
    significant(levels[i].dt),
    ...levels.map((_, column) => (column < row.length ? significant(row[column], 7) : '')),
  ]);
  return [
    `Romberg table of ${name}`,
    table([header, ...body]),
    `exact - scheme is about (${meanAndError(coefficient).join(' ± ')}) dt^${order}`,
    ...(dtForTarget ? [`the target is met at dt = ${significant(dtForTarget)}`] : []),
  ].join('\n');
}

/** A row for each observable that has these details, and a column for each of them. */
function detailsText(
  title: string,
  observables: Estimates,
  details: (estimate: Estimate, name: string) => (readonly [string, string])[],
): string[] {
  const rows = Object.entries(observables)
    .map(([name, estimate]) => [name, details(estimate, name)] as const)
    .filter(([, cells]) => cells.length > 0);
  if (rows.length === 0) return [];
  return [
    `${title}:\n${table([['', ...rows[0][1].map(([label]) => label)], ...rows.map(([name, cells]) => [name, ...cells.map(([, text]) => text)])])}`,
  ];
}

export function extras(result: RunResult): string[] {
  const { observables, covariance, levels, passage, diagnostics } = result;
  const withError = (mean: number | null, stderr: number | null): string =>
    meanAndError({ mean, stderr }).join(' ± ');
  const byProbability = (own: Estimate['quantiles'] = {}): [string, string][] =>
    Object.entries(own)
      .sort(([p], [q]) => Number(p) - Number(q))
      .map(([p, { value, stderr }]) => [p, withError(value, stderr)]);
  const titled = (title: string, estimates?: Estimates): string[] =>
    estimates ? [`${title}:\n${estimatesTable([], [[[], estimates]])}`] : [];
  const byLevel = levels?.map(
    ({ dt, paths, observables: own }) => [[significant(dt), grouped(paths)], own] as const,
  );
  return [
    ...derivativesText(observables),
    ...detailsText('Quantiles', observables, ({ quantiles }) => byProbability(quantiles)),
    ...detailsText('Means beyond the quantiles', observables, ({ shortfall }) =>
      byProbability(shortfall),
    ),
    ...signalsText(result),
    ...detailsText('Covariances', observables, (_, name) =>
      Object.entries(covariance?.[name] ?? {}).map(([other, value]) => [
        other,
        significant(value, 4),
      ]),
    ),
    ...detailsText('Estimated bias', observables, ({ bias }) =>
      bias === undefined || !levels ? [] : [['size', significant(bias, 2)]],
    ),
    ...(byLevel
      ? [
          `The coarsest level, and what each finer one adds:\n${estimatesTable(['dt', 'paths'], byLevel)}`,
        ]
      : []),
    ...titled('First passage', passage),
    ...titled('Diagnostics', diagnostics),
  ];
}
