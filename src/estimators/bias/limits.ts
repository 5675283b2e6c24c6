/** What choosing and checking a step may cost. Seconds are of one core in WebAssembly, and are estimated. */
import type { Patience } from './trial.js';

/** Of a run, unless `budget` is given or `GROWTH` allows more. */
export const BUDGET = 60;
/** A large run may take this many times what its first step would. */
export const GROWTH = 8;
/** What may go on pilots whose findings serve only a message, or that fail at every step. */
export const PROBING = 0.3;

/** Of a pilot, where a step is given and no budget. */
export const FOR_THE_FEWEST_PATHS = 1;

/** A check takes a small share of the run, which may be native and on several threads. */
export const toJudge = (run: number): Patience => ({
  first: 0.01,
  inDoubt: Math.max(0.03, run / 50),
  onAHint: Math.max(0.2, run / 5),
});

/** Here doubt is paid for with steps. */
export const toChoose = (run: number, isHard = false): Patience => {
  const most = Math.min(isHard ? Math.max(1, run) : Math.max(0.15, run / 3), BUDGET / 10);
  return { first: Math.max(0.02, most / 50), inDoubt: most, onAHint: most };
};
