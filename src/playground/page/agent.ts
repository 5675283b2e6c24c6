/** A worker, from the page's side. The newest task wins, and a worker that does not yield to it is replaced. */
import {
  isEnding,
  type Ending,
  type Request,
  type Source,
  type Task,
  type Update,
} from '../protocol.js';

/** Estimates leave out reading, deriving and compiling, and may be wrong. This bounds work that nobody asked for. */
export const WATCHDOG_SECONDS = 12;
/** A new worker must compile again, so the old one gets this long to end its task. */
const GRACE_SECONDS = 1.5;

export interface Order {
  readonly task: Task;
  readonly source: Source;
  readonly isAsked: boolean;
  /** A brief task is not aborted for the next, or a slider that keeps moving would show nothing. */
  readonly isBrief: boolean;
  readonly listener: (update: Update | { kind: 'expired' }) => void;
}

const failure = (reason: string, hint: string): Ending => ({
  kind: 'failed',
  fault: { code: 'unavailable', message: reason, reason, hint, place: {} },
});

export class Agent {
  private worker?: Worker;
  /** What that worker holds. */
  private source?: Source;
  private current?: Order;
  private isHeard = false;
  private next?: Order;
  private watchdog?: ReturnType<typeof setTimeout>;
  private grace?: ReturnType<typeof setTimeout>;

  /** `script` gives the URL that a worker starts from. */
  constructor(private readonly script: () => Promise<string>) {}

  get isDrafting(): boolean {
    return (this.isHeard && !!this.current?.isBrief) || !!this.next?.isBrief;
  }

  submit(order: Order): void {
    if (this.current?.isBrief && order.isBrief) this.hurry();
    else this.withdraw();
    this.next = order;
    if (!this.current) void this.advance();
  }

  /** Hears no more of the tasks so far. */
  withdraw(): void {
    [this.next, this.isHeard] = [undefined, false];
    if (!this.current) return;
    this.worker?.postMessage('abort' satisfies Request);
    this.hurry();
  }

  /** Ends them at once, wherever they are. */
  cancel(): void {
    this.next = undefined;
    if (this.current) this.replace();
  }

  private hurry(): void {
    this.grace ??= setTimeout(() => this.replace(), 1000 * GRACE_SECONDS);
  }

  private replace(): void {
    this.worker?.terminate();
    this.worker = this.source = undefined;
    void this.advance();
  }

  private async advance(): Promise<void> {
    [this.watchdog, this.grace].forEach(clearTimeout);
    const order = this.next;
    [this.current, this.next, this.grace, this.isHeard] = [order, undefined, undefined, true];
    if (!order) return;
    if (!this.worker) {
      const url = await this.script().catch(() => undefined);
      if (this.current !== order) return;
      if (!url)
        return this.abandon(
          failure('a script of the page did not load', 'Its server may have stopped.'),
        );
      this.worker = this.start(url);
    }
    if (!this.isHeard) return this.advance();
    const { task, source, isAsked } = order;
    this.worker.postMessage({
      task,
      isAsked,
      source: source === this.source ? undefined : source,
    } satisfies Request);
    this.source = source;
    if (!isAsked)
      this.watchdog = setTimeout(() => this.abandon({ kind: 'expired' }), 1000 * WATCHDOG_SECONDS);
  }

  private start(url: string): Worker {
    const worker = new Worker(url);
    worker.onmessage = ({ data: update }: MessageEvent<Update>): void => {
      if (worker !== this.worker) return;
      // The end of a task that another follows is not the end of the work.
      if (this.isHeard && !(isEnding(update) && this.next)) this.current!.listener(update);
      if (isEnding(update)) void this.advance();
    };
    worker.onerror = ({ message = 'it did not start' }): void => {
      if (worker === this.worker)
        this.abandon(failure(`the worker failed: ${message}`, 'Try again.'));
    };
    return worker;
  }

  private abandon(last: Parameters<Order['listener']>[0]): void {
    if (this.isHeard && !this.next) this.current?.listener(last);
    this.replace();
  }
}
