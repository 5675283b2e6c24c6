/** The derivatives of a run as text for people. */
import { cached } from '../../generator/collections.js';
import type { Estimates, Sensitivity } from '../runtime/estimate.js';
import { meanAndError, significant, table } from './tables.js';

/** With more, the derivatives go down the page. */
const MOST_COLUMNS = 8;

const cell = (slope: Sensitivity): string =>
  meanAndError(slope).join(' ± ') + (slope.heavyTailed ? '?' : '');

function noteOn({ estimator, bump = {}, reason }: Sensitivity): string | undefined {
  if (estimator === 'pathwise') return undefined;
  if (estimator === 'adjoint') return 'derivatives of paths, in reverse mode';
  const moves = Object.entries(bump).map(
    ([input, size]) => `${input} moved by ${significant(size)}`,
  );
  return `a difference ${estimator === 'mixed' ? 'of derivatives ' : ''}on common paths, with ${moves.join(' and ')}, since ${reason}`;
}

export function derivativesText(observables: Estimates): string[] {
  const own = Object.entries(observables).flatMap(([name, { sensitivities }]) =>
    sensitivities ? [{ name, slopes: Object.entries(sensitivities) }] : [],
  );
  if (own.length === 0) return [];
  const marks = new Map<string, string>();
  const marked = (slope: Sensitivity): string => {
    const note = noteOn(slope);
    return note ? cached(marks, note, () => ` [${marks.size + 1}]`) : '';
  };
  const rows = [
    ['', ...own[0].slopes.map(([key]) => key)],
    ...own.map(({ name, slopes }) => [
      name,
      ...slopes.map(([, slope]) => cell(slope) + marked(slope)),
    ]),
  ];
  const isTall = rows[0].length > Math.max(MOST_COLUMNS + 1, rows.length);
  const isHeavy = own.some(({ slopes }) => slopes.some(([, { heavyTailed }]) => heavyTailed));
  return [
    [
      'Derivatives of the means:',
      table(isTall ? rows[0].map((_, n) => rows.map((row) => row[n])) : rows),
      ...[...marks].map(([note, mark]) => `${mark.trim()} ${note}`),
      ...(isHeavy ? ['? a few paths decide it, so its error bar is not sound'] : []),
    ].join('\n'),
  ];
}
