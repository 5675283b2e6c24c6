/** Undoes what editors, word processors and web pages do to text. No line is added or removed. */
import { DASHES } from '../algebra/tokens.js';

export function retyped(raw: string): string {
  const text = raw
    .replace(/\r\n?/g, '\n')
    .replace(/[\u00AD\u200B\u200E\u200F\u2060\uFEFF]/g, '')
    .replace(/(?! )\p{Zs}/gu, ' ')
    .normalize()
    .replace(/^```\w*$/gm, '')
    .replace(BULLET, '$1-')
    .replace(QUOTED, straightened);
  return tabsAreUnambiguous(text)
    ? text.replace(/^[ \t]+/gm, (indent) => ' '.repeat(indent.length))
    : text;
}

/** Before an equation or a row, where it cannot be a minus sign. */
const BULLET = new RegExp(`^([ \\t]*)[${DASHES}•](?=[ \\t]+(?:d[^\\s=]+ *=|\\[))`, 'gm');

/** A quoted value opens after a separator, and closes before one. Straight quotes guard what they hold. */
const quoted = (marks: string): string =>
  `[${marks}](?<=(?:^|[-:,[{])[ \\t]*.)[^${marks}\\n]*[${marks}](?=[ \\t]*(?:$|[:,\\]}#]))`;
const QUOTED = new RegExp(['"', "'", '“”„"', "‘’‚'"].map(quoted).join('|'), 'gm');

function straightened(value: string): string {
  const mark = /^[“”„"]/.test(value) ? '"' : "'";
  return mark + value.slice(1, -1) + mark;
}

/** Whether the width of a tab cannot matter: of two lines in a row, one's indentation starts the other's. */
function tabsAreUnambiguous(text: string): boolean {
  let above = '';
  for (const [indent] of text.matchAll(/^[ \t]*(?=[^\s#])/gm)) {
    if (!indent.startsWith(above) && !above.startsWith(indent)) return false;
    above = indent;
  }
  return true;
}
