import type { Estimate, Estimates } from '../runtime/estimate.js';

/** Columns from `numeric` on are set flush right. */
export function table(rows: readonly (readonly string[])[], numeric = 1): string {
  const widths = rows[0].map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, row[column].length), 0),
  );
  const cell = (text: string, column: number): string =>
    column < numeric ? text.padEnd(widths[column]) : text.padStart(widths[column]);
  return rows.map((row) => row.map(cell).join('  ').trimEnd()).join('\n');
}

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

function biasText({ bias, biasStderr }: Estimate): string {
  if (bias === undefined) return '';
  if (bias === null) return 'unknown';
  // Two digits of a bias are enough, and an error that does not reach them is left out.
  const isSharp = !biasStderr || biasStderr < Math.abs(bias) / 20;
  return isSharp
    ? significant(bias, 2)
    : meanAndError({ mean: bias, stderr: biasStderr }).join(' ± ');
}

type Groups = readonly (readonly [labels: readonly string[], Estimates])[];

export const estimatesTable = (labelNames: readonly string[], groups: Groups): string =>
  table(estimateRows(labelNames, groups), labelNames.length + 1);

/** A header, and one row for each observable of each group, led by the group's labels. */
export function estimateRows(labelNames: readonly string[], groups: Groups): string[][] {
  const hasBias = groups.some(([, estimates]) =>
    Object.values(estimates).some(({ biasStderr }) => biasStderr !== undefined),
  );
  const rows = groups.flatMap(([labels, estimates]) =>
    Object.entries(estimates).map(([name, estimate], i) => [
      ...labels.map((label) => (i === 0 ? label : '')),
      name,
      ...meanAndError(estimate),
      significant(estimate.variance, 4),
      ...(hasBias ? [biasText(estimate)] : []),
    ]),
  );
  return [[...labelNames, '', 'mean', 'stderr', 'variance', ...(hasBias ? ['bias'] : [])], ...rows];
}
