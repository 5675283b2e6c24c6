import type { HostLayout, Input } from '../../../generator/lower/layout.js';
import type { Machine } from '../../runtime/ensemble.js';
import { streamKey } from '../../runtime/random.js';
import type { Parameters } from './artifact.js';
import { Lanes } from './lanes.js';

/** Often enough that little is spent on paths that are done, and rarely enough that looking for them costs little. */
const STEPS_BETWEEN_SWEEPS = 32;

export const ROUTINES = ['prepare', 'start', 'advance', 'observe'] as const;
export type Routines = Record<(typeof ROUTINES)[number], () => void>;

/** Drives the routines that the lowering wrote, WebAssembly and native alike. */
export function vectorMachine(
  routines: Routines,
  buffer: ArrayBuffer,
  layout: HostLayout,
  parameters: Parameters,
  seed: number,
): Machine {
  const { lanes } = layout;
  const memory = new Float64Array(buffer);
  const set = (input: Input, value: number): void =>
    void (memory[layout.inputs[input] / 8] = value);
  new BigUint64Array(buffer)[layout.inputs.key / 8] = streamKey(seed);
  for (const { name, offset } of layout.parameters)
    memory.set([parameters[name]].flat(), offset / 8);
  for (const { data, offset } of layout.tables) memory.set(data, offset / 8);

  const capacity = layout.blocks * lanes;
  const paths = new Lanes(layout, memory);
  const { homes } = paths;
  const stint = layout.done === undefined ? Infinity : STEPS_BETWEEN_SWEEPS;
  const outputs = layout.outputs / 8;
  let active = 0;
  let preparedFor: number | undefined;
  return {
    capacity,
    start(firstPath, count, t) {
      active = count;
      paths.reset(count);
      set('firstPath', firstPath);
      set('blocks', Math.ceil(count / lanes));
      set('time', t);
      routines.start();
    },
    advance({ start, h, from, to }) {
      set('h', h);
      if (h !== preparedFor) routines.prepare();
      preparedFor = h;
      set('time', start);
      for (let first = from; first < to && paths.busy > 0; first += stint) {
        set('blocks', Math.ceil(paths.busy / lanes));
        set('firstStep', first);
        set('steps', Math.min(stint, to - first));
        routines.advance();
        if (stint < Infinity) paths.compact();
      }
      return paths.busy > 0;
    },
    observe(t, values, offset, stride, columns) {
      set('time', t);
      set('blocks', Math.ceil(active / lanes));
      routines.observe();
      for (let i = 0; i < active; i++) {
        for (let column = 0; column < columns; column++) {
          values[offset + i * stride + column] = memory[homes[i] + outputs + column * lanes];
        }
      }
    },
    fates(survived, strayed) {
      for (let i = 0; i < active; i++) {
        const whole = paths.isDone(homes[i]) && memory[homes[i] + layout.alive / 8] !== 0;
        survived[i] = whole ? Infinity : memory[homes[i] + layout.survived / 8] - 2 ** 52;
        strayed[i] = memory[homes[i] + layout.strayed / 8] === 0 ? 0 : 1;
      }
    },
  };
}
