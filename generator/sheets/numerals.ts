/** Numbers as people and spreadsheets write them. */

type Mark = '.' | ',';

export interface Numeral {
  /** In JavaScript's notation. A percentage moves the exponent, so that no division rounds it. */
  readonly text: string;
  /** The decimal mark that the cell has, or that its separators of thousands imply. */
  readonly mark?: Mark;
  /** As in 1,234: `mark` may separate thousands instead. */
  readonly ambiguous?: boolean;
  /** Whether it has separators of thousands for certain. */
  readonly grouped?: boolean;
}

const PLAIN = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const ONE_GROUP = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;
const PARTS = /^([-+]?)([\d.,'’\s]+)(?:e([-+]?\d{1,15}))?(%?)$/i;
const UNGROUPED = /^(\d*)(?:([.,])(\d*))?$/;
const GROUPED = /^([1-9]\d{0,2}([.,'’ \u00a0\u2009\u202f])\d{3}(?:\2\d{3})*)(?:([.,])(\d+))?$/;
/** No spreadsheet formats a number at this length, and the patterns need not be quick beyond it. */
const LONGEST_FORMATTED = 400;

export function numeral(cell: string): Numeral | undefined {
  if (PLAIN.test(cell))
    return cell.includes('.')
      ? { text: cell, mark: '.', ambiguous: ONE_GROUP.test(cell) }
      : { text: cell };
  if (cell.length > LONGEST_FORMATTED) return undefined;
  const parts = PARTS.exec(cell) ?? PARTS.exec(undecorated(cell));
  const digits = parts && unsigned(parts[2].trim());
  if (!digits) return undefined;
  const [, sign, , exponent, percent] = parts;
  const power = Number(exponent ?? 0) - (percent ? 2 : 0);
  return {
    text: sign + digits.text + (power ? `e${power}` : ''),
    mark: digits.mark,
    grouped: digits.grouped,
    ambiguous: exponent === undefined && ONE_GROUP.test(parts[2].trim()),
  };
}

/** The value of a cell of the commonest kinds, and NaN for any other. It is several times as quick as `numeral`. */
export function quickValue(cell: string): number {
  const { length } = cell;
  const whole = length > 0 && length < 10 ? digitsValue(cell) : NaN;
  if (whole >= 0) return whole;
  const mayBeAmbiguous = length > 4 && length <= 8 && '.,'.includes(cell[length - 4]);
  // `Number` also takes "", and prefixes such as 0x.
  if (mayBeAmbiguous || length === 0 || (length > 2 && cell[1] > '9')) return NaN;
  const value = Number(cell.includes(',') ? cell.replace(/,(?=\d)/, '.') : cell);
  return Number.isFinite(value) ? value : NaN;
}

function digitsValue(cell: string): number {
  let value = 0;
  for (let i = 0; i < cell.length; i++) {
    const digit = cell.charCodeAt(i) - 48;
    if (digit < 0 || digit > 9) return NaN;
    value = 10 * value + digit;
  }
  return value;
}

export const isNumber = (cell: string): boolean => numeral(cell) !== undefined;

function unsigned(digits: string): Numeral | undefined {
  const bare = UNGROUPED.exec(digits);
  if (bare) {
    const [, whole, mark, fraction] = bare;
    // "1," is what a wrong delimiter leaves of a row.
    if (!fraction && (!whole || mark === ',')) return undefined;
    return { text: mark ? `${whole}.${fraction}` : whole, mark: mark as Mark | undefined };
  }
  const grouped = GROUPED.exec(digits);
  if (!grouped) return undefined;
  const [, whole, separator, mark, fraction] = grouped;
  if (mark === separator) return undefined;
  const implied = separator === '.' ? ',' : separator === ',' ? '.' : undefined;
  return {
    text: whole.replaceAll(separator, '') + (mark ? `.${fraction}` : ''),
    mark: (mark as Mark | undefined) ?? implied,
    grouped: true,
  };
}

/** With plain digits, without a currency, and with its sign in front. */
const undecorated = (cell: string): string =>
  cell
    .replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0))
    .replace(/[\u200b\u200e\u200f\ufeff]/g, '')
    .replace(/[−‐‑–—]/g, '-')
    .replace(/^([-+(]?)[$€£¥]\s*|\s*[$€£¥]$/, '$1')
    // Accountants bracket a negative number, but (1) and (2) number the columns of a printed table.
    .replace(/^\((?!\d\))([\d.,].*)\)$|^([\d.,].*)-$/, '-$1$2');

/** How many decimal places a numeral's text states. */
export function decimalsOf(text: string): number {
  const [point, e] = [text.indexOf('.'), text.search(/e/i)];
  const places = point < 0 ? 0 : (e < 0 ? text.length : e) - point - 1;
  return Math.max(0, places - (e < 0 ? 0 : Number(text.slice(e + 1))));
}

/** The decimal marks that the unambiguous numbers of a file show. They settle the ambiguous ones. */
export class Marks {
  private readonly shown = new Set<Mark>();
  private hasGroups = false;

  /** `usual` is taken for the decimal mark where no number shows one. */
  constructor(
    private readonly delimiter: string,
    private readonly usual?: Mark,
  ) {}

  note(found: Numeral | undefined): void {
    if (!found?.mark || found.ambiguous) return;
    this.shown.add(found.mark);
    this.hasGroups ||= Boolean(found.grouped);
  }

  /** The text of an ambiguous numeral, unless the file leaves it open. */
  settle({ text, mark }: Numeral): string | undefined {
    if (this.shown.size === 0) return mark === this.usual ? text : undefined;
    if (this.shown.size > 1) return undefined;
    if (this.shown.has(mark!)) return text;
    // Points go with commas between cells, and commas with semicolons. One stray "1,2" does not outweigh that.
    const isExpected = this.delimiter === (mark === '.' ? ',' : ';');
    return isExpected && !this.hasGroups ? undefined : text.replace('.', '');
  }
}
