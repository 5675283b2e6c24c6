import type { HostLayout, Input } from '../../../generator/lower/layout.js';
import type { Machine } from '../../runtime/ensemble.js';
import { streamKey } from '../../runtime/random.js';
import type { Parameters } from './artifact.js';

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
  const homes = Int32Array.from(
    { length: capacity },
    (_, i) => (layout.frames + Math.floor(i / lanes) * layout.frameBytes) / 8 + (i % lanes),
  );
  const outputs = layout.outputs / 8;
  let active = 0;
  let preparedFor: number | undefined;
  return {
    capacity,
    start(firstPath, count, t) {
      active = count;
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
      set('firstStep', from);
      set('steps', to - from);
      routines.advance();
    },
    observe(t, values, offset, stride, columns) {
      set('time', t);
      routines.observe();
      for (let i = 0; i < active; i++) {
        for (let column = 0; column < columns; column++) {
          values[offset + i * stride + column] = memory[homes[i] + outputs + column * lanes];
        }
      }
    },
    fates(survived, strayed) {
      for (let i = 0; i < active; i++) {
        survived[i] = memory[homes[i] + layout.survived / 8] - 2 ** 52;
        strayed[i] = memory[homes[i] + layout.strayed / 8] === 0 ? 0 : 1;
      }
    },
  };
}
