/** Cuts lines into cells. */

const QUOTE = '"';
/** As a delimiter, a space stands for any run of blanks. */
export const SPACE = ' ';

/** A quoted cell may hold line ends, so a row can take several lines. */
export class Splitter {
  /** Whether text followed the quote that closed a cell of several lines: a stray quote has swallowed rows. */
  swallowed = false;
  /** Used again for each row. A copy has no spare room, which saves much in a long file. */
  private readonly cells: string[] = [];
  private count = 0;
  /** The text so far of a quoted cell that a line left open. */
  private open?: string;

  constructor(private readonly delimiter: string) {}

  get isOpen(): boolean {
    return this.open !== undefined;
  }

  /** The cells of the row that this line ends, if it ends one. */
  split(raw: string): string[] | undefined {
    const { delimiter } = this;
    const line = delimiter === SPACE ? raw.replace(/[ \t]+/g, SPACE).trim() : raw;
    const hasQuote = line.includes(QUOTE);

    for (let at = 0; at <= line.length;) {
      let end = this.endOfCell(line, at);
      const continued = this.isOpen;
      if (continued || (hasQuote && line.slice(at, end).trimStart().startsWith(QUOTE))) {
        const from = continued ? at : line.indexOf(QUOTE, at) + 1;
        const close = closingQuote(line, from);
        const inner = (this.open ?? '') + line.slice(from, close).replaceAll('""', QUOTE);
        this.open = close === undefined ? `${inner}\n` : undefined;
        if (close === undefined) return undefined;
        end = this.endOfCell(line, close);
        const after = line.slice(close + 1, end).trim();
        this.swallowed ||= continued && after !== '';
        // The quotes stay in "1"2, so that it is not read as 12.
        this.cells[this.count++] = after ? `"${inner}"${after}` : inner.trim();
      } else this.cells[this.count++] = line.slice(at, end).trim();
      at = end + 1;
    }
    const cells = this.cells.slice(0, this.count);
    this.count = 0;
    return cells;
  }

  private endOfCell(line: string, from: number): number {
    const end = line.indexOf(this.delimiter, from);
    return end < 0 ? line.length : end;
  }
}

function closingQuote(line: string, from: number): number | undefined {
  let at = line.indexOf(QUOTE, from);
  while (at >= 0 && line[at + 1] === QUOTE) at = line.indexOf(QUOTE, at + 2);
  return at < 0 ? undefined : at;
}
