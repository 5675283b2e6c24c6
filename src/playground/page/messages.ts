/** Errors, warnings, notices and commands, as the page shows them. */
import { warningsOf, type Warned } from '../../../generator/warnings.js';
import { shown, type Fault } from '../../api/faults.js';
import { byId, element, fill, scrolling } from './dom.js';

const MOST_WARNINGS = 30;
const MILLISECONDS_OF_A_NOTICE = 3000;

const box = (className: string, title: string, text: string, code: string): HTMLElement =>
  element(
    'p',
    { className },
    element('strong', {}, title),
    ` ${text} `,
    element('code', {}, `[${code}]`),
  );

export function errorBox({ code, reason, hint, place: { file, line, path } }: Fault): HTMLElement {
  const where = [file, line && `line ${line}`].filter(Boolean).join(', ');
  const text = shown(
    [path, reason].filter(Boolean).join(': '),
    code === 'internal' ? undefined : hint,
  );
  return box('error', shown(where ? `Error in ${where}:` : 'Error:'), text, code);
}

export const warningBoxes = (result: Warned): HTMLElement[] =>
  warningsOf(result)
    .slice(0, MOST_WARNINGS)
    .map(({ text, code }) => box('warning', 'Warning:', shown(text), code));

/** A command's text. Its tables keep their columns, and its sentences wrap. */
export const paragraphs = (text: string): HTMLElement[] =>
  text
    .split('\n\n')
    .map((part) =>
      /\S {2}|\n {2}/.test(part)
        ? scrolling('Table', element('pre', {}, part))
        : element('p', {}, shown(part)),
    );

let fading: ReturnType<typeof setTimeout> | undefined;

/** Stays until it is dismissed. */
export function notify(text: string): void {
  clearTimeout(fading);
  const notice = byId('notice');
  fill(
    notice,
    element('span', {}, shown(text)),
    element('button', { onclick: () => fill(notice) }, 'Dismiss'),
  );
}

export async function copy(text: string, what: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    return notify(`The browser does not let the page copy. Select ${what} and copy it by hand.`);
  }
  clearTimeout(fading);
  fill(byId('notice'), `Copied ${what}.`);
  fading = setTimeout(() => fill(byId('notice')), MILLISECONDS_OF_A_NOTICE);
}

const quoted = (word: string): string =>
  /^[\w.,=+/-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

export function commandLine(words: readonly string[]): HTMLElement {
  const line = ['itogen', ...words].map(quoted).join(' ');
  return element(
    'p',
    { className: 'command' },
    element('code', {}, line),
    element('button', { onclick: () => copy(line, 'the command') }, 'Copy command'),
  );
}
