/** The table of means, and how they were come by. */
import { counted, grouped } from '../../../../generator/errors.js';
import { shown } from '../../../api/faults.js';
import { extras, heading } from '../../../cli/run-text.js';
import { estimateRows, significant } from '../../../cli/tables.js';
import { MOST_ROWS, type Outcome } from '../../protocol.js';
import { element, scrolling } from '../dom.js';
import { paragraphs } from '../messages.js';

/** `labels` is how many columns name a row. */
function table(name: string, [header, ...rows]: readonly string[][], labels: number): HTMLElement {
  const classOf = (n: number): string => (n < labels ? '' : `number ${header[n]}`);
  const heads = header.map((text, n) =>
    element('th', { scope: 'col', className: classOf(n) }, text || 'of'),
  );
  const cell = (text: string, n: number): HTMLElement =>
    n < labels
      ? element('th', { scope: 'row' }, shown(text))
      : element('td', { className: classOf(n) }, text);
  const head = element('thead', {}, element('tr', {}, ...heads));
  const body = rows.slice(0, MOST_ROWS).map((row) => element('tr', {}, ...row.map(cell)));
  const more =
    rows.length > MOST_ROWS && `These are the first ${MOST_ROWS} rows. The command shows all.`;
  return scrolling(
    name,
    element('table', {}, head, element('tbody', {}, ...body)),
    more && element('p', { className: 'quiet' }, more),
  );
}

export function meansOf({ result, wanted, isPreview }: Outcome): (HTMLElement | false)[] {
  const { observables, series, paths } = result;
  const rows = estimateRows([], [[[], observables]]);
  const atEnd = isPreview
    ? rows.map((row, n) => [...row, n === 0 ? 'bias' : 'not measured'])
    : rows;
  const part = `${grouped(paths)} of ${counted(wanted, 'path')}`;
  const caveat = isPreview
    ? `A preview: ${part}, on a step that is not checked.`
    : paths < wanted && `So far: ${part}.`;
  const earlier = series.map(({ t, observables: at }) => [[significant(t, 10)], at] as const);
  return [
    !!caveat && element('p', {}, element('strong', {}, caveat)),
    rows.length > 1
      ? table('Means at the end', atEnd, 1)
      : element('p', {}, 'Only scalar states and observables have means. Add an observable.'),
    element(
      'div',
      { className: 'quiet' },
      ...heading(result)
        .split('\n')
        .map((line) => element('p', {}, shown(line))),
    ),
    ...extras(result).flatMap(paragraphs),
    rows.length > 1 &&
      series.length > 0 &&
      table('Means on the way', estimateRows(['t'], earlier), 2),
  ];
}
