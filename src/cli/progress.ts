/** One line on the terminal that says how far a command has got. */

const SILENT_MILLISECONDS = { preparing: 1000, running: 300 };
const BETWEEN_UPDATES = 100;

class ProgressLine {
  private first?: { time: number; fraction: number };
  private next = 0;
  private shown = false;

  /** For work of unknown length: deriving, compiling and loading. */
  preparing(): void {
    if (this.first || performance.now() < SILENT_MILLISECONDS.preparing) return;
    this.write(() => `compiling, ${Math.floor(performance.now() / 1000)} s`);
  }

  running(fraction: number): void {
    const now = performance.now();
    const first = (this.first ??= { time: now, fraction });
    if (now < first.time + SILENT_MILLISECONDS.running || fraction === first.fraction) return;
    this.write(() => {
      const left = Math.ceil(
        (((now - first.time) / 1000) * (1 - fraction)) / (fraction - first.fraction),
      );
      const filled = '█'.repeat(Math.round(30 * fraction)).padEnd(30, '░');
      const time = left < 120 ? `${left} s` : `${Math.round(left / 60)} min`;
      return `${filled} ${Math.floor(100 * fraction)}%, ${time} left`;
    });
  }

  /** For a search, whose length is not known. */
  searching(text: string): void {
    this.first ??= { time: performance.now(), fraction: 0 };
    this.write(() => text.slice(0, (process.stderr.columns || 80) - 1));
  }

  /** For good: what follows is the answer. */
  clear(): void {
    this.next = Infinity;
    if (this.shown) process.stderr.write('\r\x1b[K');
    this.shown = false;
  }

  private write(text: () => string): void {
    if (!process.stderr.isTTY || performance.now() < this.next) return;
    this.next = performance.now() + BETWEEN_UPDATES;
    this.shown = true;
    process.stderr.write(`\r${text()}\x1b[K`);
  }
}

export const progress = new ProgressLine();
