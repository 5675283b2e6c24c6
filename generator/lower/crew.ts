/**
 * Threads within one path. The thread that runs the path posts the parts of a long loop as a task, and does the first
 * part. It takes back any that no helper has claimed by then, so it never waits for a thread that is not running.
 */
import { range } from '../collections.js';
import { Assembler, type Address, type Int } from './assembler.js';
import type { Operand, Routine } from './ir.js';

/** Each part has a desk, in cache lines of its own. These are offsets into it. */
export const DESK = { posted: 0, finished: 8, total: 16, generator: 64, bytes: 128 };
export const MOST_ARGUMENTS = 256;

/** How often a helper looks for work before it goes back to its host: for some tenths of a millisecond. */
const PATIENCE = 2 ** 19;

export interface CrewLayout {
  readonly desks: number;
  /** Where a task finds the scalars that it reads. */
  readonly arguments: number;
}

export class Crew {
  private readonly tasks: Routine[] = [];

  constructor(
    private readonly width: number,
    private readonly layout: CrewLayout,
    readonly threads: number,
  ) {}

  desk(a: Assembler, part: Int, offset: number): Address {
    return typeof part === 'number'
      ? { base: 0, offset: this.layout.desks + part * DESK.bytes + offset }
      : { base: a.int('int.mul', part, DESK.bytes), offset: this.layout.desks + offset };
  }

  argument(n: number): Address {
    return { base: 0, offset: this.layout.arguments + 8 * n };
  }

  /** Makes `a` run the code that `write` makes, once for each of `parts`, and wait for them all. */
  fork(a: Assembler, parts: number, write: (own: Assembler, part: Operand) => void): void {
    const own = new Assembler(8 * this.width);
    const part = own.register('i');
    write(own, part);
    this.tasks.push(own.finish({ name: `task${this.tasks.length + 1}`, parameters: [part] }));
    a.call('fork', [this.tasks.length, parts]);
  }

  routines(): Routine[] {
    return [...this.tasks, this.dispatch(), this.leader(), this.helper()];
  }

  private routine(
    name: string,
    count: number,
    write: (a: Assembler, ...parameters: Operand[]) => void,
  ): Routine {
    const a = new Assembler(8 * this.width);
    const parameters = range(count).map(() => a.register('i'));
    write(a, ...parameters);
    return a.finish({ name, parameters });
  }

  private dispatch(): Routine {
    return this.routine('dispatch', 2, (a, task, part) =>
      this.tasks.forEach(({ name }, n) =>
        a.if(a.int('int.and', a.int('int.lt', n, task), a.int('int.lt', task, n + 2)), () =>
          a.call(name, [part]),
        ),
      ),
    );
  }

  private leader(): Routine {
    return this.routine('fork', 2, (a, task, parts) => {
      a.for(1, parts, (part) => {
        a.atomic('int.exchange', this.desk(a, part, DESK.finished), 0);
        a.atomic('int.exchange', this.desk(a, part, DESK.posted), task);
      });
      a.call('dispatch', [task, 0]);
      a.for(1, parts, (part) => this.claim(a, part));
      a.for(1, parts, (part) =>
        a.while(
          () => a.int('int.lt', a.atomic('int.peek', this.desk(a, part, DESK.finished)), 1),
          () => {},
        ),
      );
    });
  }

  private helper(): Routine {
    const routine = this.routine('help', 1, (a, part) =>
      a.for(0, PATIENCE, (looks) =>
        a.if(a.atomic('int.peek', this.desk(a, part, DESK.posted)), () => {
          this.claim(a, part);
          a.setInt(looks, 0);
        }),
      ),
    );
    return { ...routine, exported: true };
  }

  private claim(a: Assembler, part: Operand): void {
    const task = a.atomic('int.exchange', this.desk(a, part, DESK.posted), 0);
    a.if(task, () => {
      a.call('dispatch', [task, part]);
      a.atomic('int.exchange', this.desk(a, part, DESK.finished), 1);
    });
  }
}
