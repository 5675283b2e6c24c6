/** Spectra and autocorrelations as tables for people. */
import { counted } from '../../generator/errors.js';
import type { RunResult } from '../driver/report.js';
import { meanAndError, significant, table } from './tables.js';

type Known = readonly (number | null)[];

/** The first point, the highest, the last, and between them about three for each factor of 10. */
function curveText(
  title: string,
  header: readonly string[],
  at: readonly number[],
  values: Known,
  errors: Known,
): string {
  const peak = values.reduce<number>((best, own, n) => (own! > values[best]! ? n : best), 0);
  const isShown = (n: number): boolean =>
    n === peak || n === at.length - 1 || /^[0125]0*$/.test(String(n));
  const rows = at.flatMap((own, n) =>
    isShown(n)
      ? [[significant(own, 4), ...meanAndError({ mean: values[n], stderr: errors[n] })]]
      : [],
  );
  return `${title}, at ${rows.length} of ${counted(at.length, 'point')} (--json has all):\n${table([[...header, 'stderr'], ...rows], 0)}`;
}

export const signalsText = ({ spectra = {}, autocorrelations = {} }: RunResult): string[] => [
  ...Object.entries(spectra).map(([name, { frequency, density, stderr }]) =>
    curveText(`Spectrum of ${name}`, ['frequency', 'density'], frequency, density, stderr),
  ),
  ...Object.entries(autocorrelations).map(([name, { lag, value, stderr }]) =>
    curveText(`Autocorrelation of ${name}`, ['lag', 'value'], lag, value, stderr),
  ),
];
