/** Results as text for people. */
import type { RunResult } from '../engine/report.js';
import type { Estimate, Estimates } from '../runtime/result.js';
import type { Extrapolation } from '../studies/romberg.js';

/** Columns from `numeric` on are set flush right. */
export function table(rows: readonly (readonly string[])[], numeric = 1): string {
  const widths = rows[0].map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, row[column].length), 0),
  );
  const cell = (text: string, column: number): string =>
    column < numeric ? text.padEnd(widths[column]) : text.padStart(widths[column]);
  return rows.map((row) => row.map(cell).join('  ').trimEnd()).join('\n');
}

export const count = (n: number): string => String(n).replace(/\B(?=(\d{3})+$)/g, ',');

export function significant(value: number | null, digits = 6): string {
  if (value === null) return '-';
  const rounded = Number(value.toPrecision(digits));
  return rounded !== 0 && (Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e9)
    ? rounded.toExponential()
    : String(rounded);
}

/** The mean to the second digit of its standard error, since later ones are noise. */
export function meanAndError({
  mean,
  stderr,
}: Pick<Estimate, 'mean' | 'stderr'>): [string, string] {
  if (mean === null || !stderr) return [significant(mean, 10), significant(stderr)];
  const decimals = 1 - Math.floor(Math.log10(stderr));
  if (decimals >= 0 && decimals <= 10) return [mean.toFixed(decimals), stderr.toFixed(decimals)];
  const digits = Math.floor(Math.log10(Math.abs(mean) || stderr)) + decimals + 1;
  return [significant(mean, Math.min(Math.max(digits, 1), 16)), significant(stderr, 2)];
}

export function heading(result: RunResult): string {
  const {
    scheme,
    schemeReason,
    strongOrder,
    weakOrder,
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
    `${scheme}: strong order ${strongOrder ?? 'none'}, weak order ${weakOrder ?? 'none'}`,
    schemeReason && `chosen because ${schemeReason}`,
    `${count(paths)} paths, ${count(steps)} steps of ${significant(dt)}, seed ${seed}, ${backend}, ${seconds.toFixed(2)} s`,
    result.averageFrom !== undefined && `time averages from t = ${result.averageFrom}`,
    result.extrapolation && 'extrapolated to a step of 0',
    result.passage &&
      `${count(result.stoppedPaths!)} paths stopped, and ${count(result.unstoppedPaths!)} did not`,
    boundaryPaths > 0 && `${count(boundaryPaths)} paths left the domain`,
    failedPaths > 0 && `${count(failedPaths)} paths failed`,
  ]
    .filter(Boolean)
    .join('\n');
}

/** One row for each observable of each group, led by the group's labels. */
export function estimatesTable(
  labelNames: readonly string[],
  groups: readonly (readonly [labels: string[], Estimates])[],
): string {
  const rows = groups.flatMap(([labels, estimates]) =>
    Object.entries(estimates).map(([name, estimate], i) => [
      ...labels.map((label) => (i === 0 ? label : '')),
      name,
      ...meanAndError(estimate),
      significant(estimate.variance, 4),
    ]),
  );
  return table([[...labelNames, '', 'mean', 'stderr', 'variance'], ...rows], labelNames.length + 1);
}

export function runText(result: RunResult): string {
  const { series, observables } = result;
  const tables = [
    ...(series.length > 0
      ? [
          estimatesTable(
            ['t'],
            series.map(({ t, observables: at, passage }) => [
              [significant(t, 10)],
              { ...at, ...(passage && { '(stopped)': passage.probability }) },
            ]),
          ),
          'At the end:',
        ]
      : []),
    Object.keys(observables).length > 0
      ? estimatesTable([], [[[], observables]])
      : 'The model has no scalar state and no observable. Add one with --observe, or write the paths with --out.',
  ];
  const accounts = Object.entries(result.extrapolation ?? {}).map(([name, account]) =>
    rombergText(name, account, result.weakOrder!),
  );
  if (result.passage) tables.push(`First passage:\n${estimatesTable([], [[[], result.passage]])}`);
  if (result.diagnostics)
    tables.push(`Diagnostics:\n${estimatesTable([], [[[], result.diagnostics]])}`);
  return [heading(result), ...tables, ...accounts].join('\n\n');
}

function rombergText(
  name: string,
  { levels, table: rows, coefficient, dtForTarget }: Extrapolation,
  order: number,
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
