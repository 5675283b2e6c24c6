/** The work of one view: when it starts, how it is going, and the button that runs or cancels it. */
import { roughly } from '../../../generator/errors.js';
import type { Fault } from '../../api/faults.js';
import type { Source, Task, Update } from '../protocol.js';
import { Agent, WATCHDOG_SECONDS } from './agent.js';
import { element, fill } from './dom.js';
import { errorBox } from './messages.js';

export interface Work {
  /** What is said as it starts. */
  readonly opening: string;
  readonly script: () => Promise<string>;
  readonly source: () => Source;
  readonly task: () => Task;
  readonly show: (update: Update, task: Task) => void;
  /** Hears of an error, and that it is gone. */
  readonly mark?: (fault?: Fault) => void;
  /** Hears that nothing more will come. */
  readonly end?: () => void;
}

function duration(seconds: number): string {
  const units = [
    [86_400, 'days'],
    [3600, 'hours'],
    [60, 'minutes'],
  ] as const;
  const [size, unit] = units.find(([own]) => seconds >= 2 * own) ?? [1, 's'];
  return Number.isFinite(seconds) ? `about ${roughly(seconds / size)} ${unit}` : 'very long';
}

export class Activity {
  private readonly agent: Agent;
  private readonly button = element('button', { onclick: () => this.press() });
  private readonly status = element('span', { role: 'status' });
  private readonly progress = element('progress', { ariaLabel: 'Progress' });
  private readonly bar = element(
    'div',
    { className: 'activity' },
    this.button,
    this.status,
    this.progress,
  );
  private readonly error = element('div', { role: 'alert', ariaLive: 'assertive' });
  private timer?: ReturnType<typeof setTimeout>;
  private isBusy = false;

  constructor(
    parent: HTMLElement,
    private readonly work: Work,
  ) {
    this.agent = new Agent(work.script);
    fill(parent, this.bar, this.error);
    this.say('', 'idle');
  }

  /** Drops what is under way, and starts once nothing has changed for this long. */
  schedule(milliseconds: number): void {
    this.agent.withdraw();
    this.say(this.work.opening, 'busy');
    this.startIn(milliseconds);
  }

  /** Shows a quick answer now, and starts in earnest once nothing has changed for this long. */
  draft(task: Task, milliseconds: number): void {
    this.say('Previewing. The step is checked once the slider rests.', 'busy');
    this.submit(task, { isAsked: false, isBrief: true });
    this.startIn(milliseconds);
  }

  start(isAsked: boolean): void {
    clearTimeout(this.timer);
    this.say(this.work.opening, 'busy');
    this.submit(this.work.task(), { isAsked, isBrief: false });
  }

  stop(): void {
    clearTimeout(this.timer);
    this.agent.withdraw();
  }

  private startIn(milliseconds: number): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      // A slow draft is still the first word on these values.
      if (this.agent.isDrafting) this.startIn(50);
      else this.start(false);
    }, milliseconds);
  }

  private press(): void {
    if (!this.isBusy) return this.start(true);
    this.agent.cancel();
    this.end('Cancelled.', 'waiting');
  }

  private submit(task: Task, manner: { isAsked: boolean; isBrief: boolean }): void {
    const listener = (update: Update | { kind: 'expired' }): void => {
      if (update.kind === 'expired')
        return this.end(
          `Stopped after ${WATCHDOG_SECONDS} s. Press Run to let it take longer.`,
          'waiting',
        );
      if (update.kind === 'held')
        return this.end(
          `All of it would take ${duration(update.seconds)}. Press Run to start it.`,
          'waiting',
        );
      if (update.kind === 'failed') return this.end('Stopped by an error.', 'idle', update.fault);
      if (update.kind === 'done') return manner.isBrief ? this.report() : this.end('Done.', 'idle');
      if (update.kind === 'stage') return this.say(update.text, 'busy');
      if (update.kind === 'progress') return void (this.progress.value = update.fraction);
      if (update.kind === 'outcome') this.report();
      this.work.show(update, task);
    };
    this.agent.submit({ ...manner, task, source: this.work.source(), listener });
  }

  private end(text: string, state: 'idle' | 'waiting', fault?: Fault): void {
    clearTimeout(this.timer);
    this.say(text, state);
    this.report(fault);
    this.work.end?.();
  }

  private report(fault?: Fault): void {
    if (!fault && !this.error.hasChildNodes()) return;
    fill(this.error, fault && errorBox(fault));
    this.work.mark?.(fault);
  }

  private say(text: string, state: 'idle' | 'busy' | 'waiting'): void {
    this.isBusy = state === 'busy';
    if (this.status.textContent !== text) this.status.textContent = text;
    this.bar.className = `activity ${state}`;
    this.button.textContent = this.isBusy ? 'Cancel' : 'Run';
    this.progress.hidden = !this.isBusy;
    this.progress.value = 0;
  }
}
