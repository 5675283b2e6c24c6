import type { Warning } from '../../generator/warnings.js';
import type { Choice } from '../../schemes/advice.js';
import type { Slopes } from '../job/job.js';
import type { StepCheck } from './bias/reading.js';

/** What a run left open. */
export interface Settled {
  readonly choice?: Choice;
  readonly dt?: number;
  /** Absent if no check was wanted. */
  readonly check?: StepCheck;
  readonly slopes?: Slopes;
  readonly signals?: SettledSignals;
}

/** What pilot paths have shown of the signals of spectra and autocorrelations. */
export interface SettledSignals {
  readonly sampleEvery?: number;
  readonly segment?: number;
  /** Whether they have judged the rate of sampling. */
  readonly isProbed: boolean;
  readonly warnings: readonly Warning[];
}
