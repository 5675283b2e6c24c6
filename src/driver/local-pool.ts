import type { Binder, BoundMachine } from './load.js';
import { integrateRange, type Assignment, type Pool } from './pool.js';

const MILLISECONDS_BETWEEN_PAUSES = 10;

/** A browser has no `setImmediate`, and its timers wait 4 ms, or a second in a hidden tab. */
export const pause = (): Promise<void> =>
  new Promise((resume) => {
    if (typeof setImmediate === 'function') return void setImmediate(resume);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resume(port1.close());
    port2.postMessage(undefined);
  });

/** Works on the calling thread, and lets its event loop turn now and then. */
export function localPool(bind: Binder): Pool {
  let paused = -Infinity;
  let current: { assignment: Assignment; machine: BoundMachine } | undefined;
  let closed = false;
  return {
    slots: 1,
    rangeSeconds: 0.05,
    async integrate(assignment, range, listener) {
      if (current?.assignment !== assignment)
        current = { assignment, machine: bind(assignment.parameters, assignment.plan.seed) };
      const work = integrateRange(current.machine, assignment, range, listener);
      for (let state = work.next(); ; state = work.next()) {
        if (state.done) return state.value;
        listener.progress(state.value);
        if (performance.now() - paused < MILLISECONDS_BETWEEN_PAUSES) continue;
        await pause();
        paused = performance.now();
        if (closed) return [];
      }
    },
    close: () => Promise.resolve(void (closed = true)),
  };
}
