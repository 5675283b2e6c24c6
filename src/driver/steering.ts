/** What reverse mode needs of a machine, beyond what the path loop does. */
import type { Tape } from '../../generator/kernel/hosted.js';
import type { Parameters } from '../job/work.js';
import type { Fate, Machine } from '../runtime/ensemble.js';
import type { HostLayout } from '../runtime/layout.js';
import type { Random } from '../runtime/random.js';
import { solverMachine, type Solver } from '../runtime/solver.js';

/** Goes back to a checkpoint. It may be called many times. */
export type Rewind = () => void;

export interface Steering {
  /** Sets a parameter that the kernel's prologue does not read. */
  turn(knob: string, value: number): void;
  /** Of the paths and their random streams, but not of the tape and the adjoints. */
  checkpoint(tape: Tape): Rewind;
}

export function vectorSteering(memory: Float64Array, layout: HostLayout): Steering {
  const { frames, frameBytes, blocks, kept: [from, to] = [0, 0] } = layout;
  const bytes = new Uint8Array(memory.buffer, memory.byteOffset);
  return {
    turn(knob, value) {
      memory[layout.parameters.find(({ name }) => name === knob)!.offset / 8] = value;
    },
    checkpoint() {
      const copies: [Uint8Array, number][] = [];
      for (let frame = frames; frame < frames + blocks * frameBytes; frame += frameBytes)
        copies.push(
          [bytes.slice(frame, frame + from), frame],
          [bytes.slice(frame + to, frame + frameBytes), frame + to],
        );
      return () => copies.forEach(([copy, offset]) => bytes.set(copy, offset));
    },
  };
}

export function steeredScript(
  solver: Solver,
  given: Parameters,
  random: Random,
): Machine & { steering: Steering } {
  const parameters = { ...given };
  let [state, fate] = [{}, {} as Fate];
  const watched: Solver = {
    ...solver,
    start: (...args) => (state = solver.start(...args) as object),
    advance: (...args) => ((fate = args[2]), solver.advance(...args)),
  };
  return {
    ...solverMachine(watched, parameters, random),
    steering: {
      turn: (knob, value) => void (parameters[knob] = value),
      checkpoint({ kept }) {
        const rewinds = [
          snapshot(state, Object.keys(state).slice(0, -kept)),
          snapshot(fate),
          snapshot(random),
        ];
        return () => rewinds.forEach((rewind) => rewind());
      },
    },
  };
}

/** Of the numbers that an object holds, at any depth. */
function snapshot(object: object, keys = Object.keys(object)): Rewind {
  const fields = object as Record<string, unknown>;
  const rewinds = keys.map((key): Rewind => {
    const value = fields[key];
    if (!value || typeof value !== 'object') return () => void (fields[key] = value);
    if (!ArrayBuffer.isView(value)) return snapshot(value);
    const bytes = new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
    const copy = bytes.slice();
    return () => bytes.set(copy);
  });
  return () => rewinds.forEach((rewind) => rewind());
}
