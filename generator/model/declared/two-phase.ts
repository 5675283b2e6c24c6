import type { Entry } from '../../document.js';
import type { Declarations, Differentials } from '../equations.js';

export type TwoPhaseSpec = object;

export interface TwoPhase {
  readonly differentials?: Differentials;
}

export function readTwoPhase(entry: Entry, _declarations: Declarations): TwoPhase {
  return entry.fail('not supported');
}
