/**
 * Reverse mode, from the host's side. A kernel's tape holds one leg of a path. Before each earlier leg is undone, the
 * path goes back to a checkpoint and takes that leg again, with the same draws.
 */
import { PHASE, Phase, type Tape } from '../../generator/kernel/hosted.js';
import type { Leg, Machine } from '../runtime/ensemble.js';
import type { Rewind, Steering } from './steering.js';

/** At each depth of the search for a leg. Memory grows with the logarithm of the steps, and so does the cost of a step. */
const MOST_CHECKPOINTS = 64;

/** Stands between the path loop and a machine, and finds the gradients whenever outputs are asked for. */
export class Reversing implements Machine {
  readonly capacity: number;
  /** All the steps so far. */
  private legs: Leg[] = [];
  private steps = 0;
  /** The nth is at the start of tape number n × `spacing`. */
  private checkpoints: Rewind[] = [];
  private spacing = 1;
  /** The first step that is on the tape. */
  private taped = 0;

  constructor(
    private readonly machine: Machine,
    private readonly steering: Steering,
    private readonly tape: Tape,
    private readonly allSteps: number,
  ) {
    this.capacity = machine.capacity;
  }

  start(firstPath: number, count: number, t: number): void {
    this.machine.start(firstPath, count, t);
    [this.legs, this.checkpoints, this.steps, this.spacing, this.taped] = [[], [], 0, 1, 0];
  }

  advance(leg: Leg): boolean {
    const last = this.legs.at(-1);
    if (last?.start === leg.start && last.to === leg.from)
      this.legs[this.legs.length - 1] = { ...last, to: leg.to };
    else this.legs.push(leg);
    for (let from = leg.from, to; from < leg.to; from = to) {
      if (this.steps % (this.spacing * this.tape.steps) === 0) this.keepCheckpoint();
      to = Math.min(leg.to, from + this.tape.steps - (this.steps % this.tape.steps));
      this.machine.advance({ ...leg, from, to });
      this.steps += to - from;
    }
    return true;
  }

  observe(t: number, values: Float64Array, offset: number, stride: number, columns: number): void {
    const { machine, steering, tape, steps, spacing } = this;
    const present =
      steps < this.allSteps || steps > tape.steps ? steering.checkpoint(tape) : undefined;
    steering.turn(PHASE, Phase.seed);
    machine.observe(t, values, offset, stride, 0);
    let end = Math.ceil(steps / tape.steps);
    if (end > 0 && this.taped <= (end - 1) * tape.steps) this.pass(Phase.backward, --end, end + 1);
    for (let n = Math.ceil(end / spacing) - 1; n >= 0; n--)
      this.undo(this.checkpoints[n], n * spacing, Math.min((n + 1) * spacing, end));
    if (steps > tape.steps) this.taped = steps;
    present?.();
    steering.turn(PHASE, Phase.harvest);
    machine.observe(t, values, offset, stride, columns);
    steering.turn(PHASE, Phase.forward);
  }

  survived(i: number): number {
    return this.machine.survived(i);
  }

  fates(): ReturnType<Machine['fates']> {
    return this.machine.fates();
  }

  private keepCheckpoint(): void {
    if (this.allSteps <= this.tape.steps) return;
    if (this.checkpoints.length === MOST_CHECKPOINTS) {
      this.checkpoints = this.checkpoints.filter((_, n) => n % 2 === 0);
      this.spacing *= 2;
    }
    this.checkpoints.push(this.steering.checkpoint(this.tape));
  }

  /** Undoes the tapes from `first` up to `last`. `rewind` goes to the start of the first. */
  private undo(rewind: Rewind, first: number, last: number): void {
    rewind();
    if (last === first + 1) {
      this.pass(Phase.forward, first, last);
      return this.pass(Phase.backward, first, last);
    }
    const spacing = Math.ceil((last - first) / MOST_CHECKPOINTS);
    const parts: [Rewind, number, number][] = [[rewind, first, first + spacing]];
    for (let from = first + spacing; from < last; from += spacing) {
      this.pass(Phase.forward, from - spacing, from);
      parts.push([this.steering.checkpoint(this.tape), from, Math.min(from + spacing, last)]);
    }
    for (const part of parts.reverse()) this.undo(...part);
  }

  /** Takes or undoes the steps of the tapes from `first` up to `last`. */
  private pass(phase: number, first: number, last: number): void {
    const parts: Leg[] = [];
    let before = 0;
    for (const leg of this.legs) {
      const within = (tapes: number): number =>
        Math.min(Math.max(leg.from + tapes * this.tape.steps - before, leg.from), leg.to);
      if (within(first) < within(last))
        parts.push({ ...leg, from: within(first), to: within(last) });
      before += leg.to - leg.from;
    }
    this.steering.turn(PHASE, phase);
    for (const part of phase === Phase.backward ? parts.reverse() : parts)
      this.machine.advance(part);
  }
}
