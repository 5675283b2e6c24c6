import type { Update } from '../protocol.js';
import type { Workshop } from './workshop.js';

/** What a task works with. */
export interface Context {
  readonly workshop: Workshop;
  /** Whether the user pressed a button for it, so that it may take long. */
  readonly isAsked: boolean;
  readonly signal: AbortSignal;
  readonly post: (update: Update) => void;
}

/** Ends a task that would take too long, when nobody has asked for it. */
export class Held extends Error {
  constructor(readonly seconds: number) {
    super();
  }
}

/** A page that is shared must show the same numbers, so the seed is never drawn. */
export const USUAL_SEED = 1;
