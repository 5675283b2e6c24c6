import type { Machine } from './ensemble.js';
import { Lanes } from './lanes.js';
import type { HostLayout, Input } from './layout.js';
import { streamKey } from './random.js';

/** Often enough that little is spent on paths that are done, and rarely enough that looking for them costs little. */
const STEPS_BETWEEN_SWEEPS = 32;

export const ROUTINES = ['prepare', 'start', 'advance', 'observe'] as const;
export type Routines = Record<(typeof ROUTINES)[number], () => void>;

/** Drives the routines that the lowering wrote, WebAssembly and native alike. */
export function vectorMachine(
  routines: Routines,
  memory: Float64Array,
  layout: HostLayout,
  parameters: Readonly<Record<string, number | readonly number[]>>,
  seed: number,
  paths = new Lanes(layout, memory),
): Machine {
  const { lanes } = layout;
  const set = (input: Input, value: number): void =>
    void (memory[layout.inputs[input] / 8] = value);
  new BigUint64Array(memory.buffer, memory.byteOffset + layout.inputs.key, 1)[0] = streamKey(seed);
  for (const { name, offset } of layout.parameters)
    memory.set([parameters[name]].flat(), offset / 8);
  for (const { data, offset } of layout.tables) memory.set(data, offset / 8);

  const capacity = layout.blocks * lanes;
  const { homes } = paths;
  const sweeps = layout.done !== undefined;
  const stint = Math.min(sweeps ? STEPS_BETWEEN_SWEEPS : Infinity, layout.stint ?? Infinity);
  const [outputs, steps, outside] = [layout.outputs, layout.survived, layout.strayed].map(
    (bytes) => bytes >> 3,
  );
  const survived = (i: number): number =>
    sweeps && paths.isDone(homes[i]) && memory[homes[i] + layout.alive / 8] !== 0
      ? Infinity
      : memory[homes[i] + steps] - 2 ** 52;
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
      set('steps', 1);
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
        if (sweeps) paths.compact();
      }
      return paths.busy > 0;
    },
    observe(t, values, offset, stride, columns) {
      set('time', t);
      set('blocks', Math.ceil(active / lanes));
      routines.observe();
      for (let column = 0; column < columns; column++)
        gather(memory, homes, outputs + column * lanes, active, values, offset + column, stride);
    },
    survived,
    fates() {
      let fewest = Infinity;
      let strayed = 0;
      for (let i = 0, count = active; i < count; i++) {
        const own = survived(i);
        if (own < fewest) fewest = own;
        if (memory[homes[i] + outside] !== 0) strayed++;
      }
      return { survived: fewest, strayed };
    },
  };
}

/** Copies one slot of each path's frame to every `stride`th place of `values`. */
function gather(
  memory: Float64Array,
  homes: Int32Array,
  slot: number,
  count: number,
  values: Float64Array,
  first: number,
  stride: number,
): void {
  for (let i = 0, to = first; i < count; i++, to += stride) values[to] = memory[homes[i] + slot];
}
