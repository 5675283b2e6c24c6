/** What a scheme does about jumps. Unless it says otherwise, their times join the grid. */
import type { Builder } from '../kernel/builder.js';
import type { Block } from '../kernel/kernel.js';
import { allEvents, isRandom, type RandomEvent } from '../model/events.js';
import type { Jump, Model } from '../model/model.js';
import { clipper } from '../model/sde.js';
import type { Vector } from '../model/vector.js';
import { checked, perform } from './events/actions.js';

export class Jumps {
  /** Whether a step ends at each jump. */
  adapted = true;
  private readonly handlers = new Map<RandomEvent, Block>();

  constructor(
    private readonly model: Model,
    private readonly k: Builder,
  ) {
    for (const event of allEvents(model).filter(isRandom))
      this.handlers.set(
        event,
        k.block(() => perform(model, checked(model, event), k)),
      );
  }

  /** The code for each jump that must be drawn. */
  get code(): ReadonlyMap<RandomEvent, Block> {
    return this.handlers;
  }

  /** The change c(t, x, z). */
  effectOf({ effect }: Jump): Vector {
    return effect.map(clipper(this.model));
  }

  /**
   * Keeps the grid, and runs `handle` at each jump instead. There the state and t are those of the
   * step's start, and h and the noise cover the time since then.
   */
  collect(handle: (effect: Vector, jump: Jump) => void): void {
    this.adapted = false;
    for (const jump of this.model.jumps.filter((own) => this.handlers.has(own)))
      this.handlers.set(
        jump,
        this.k.block(() => handle(this.effectOf(jump), jump)),
      );
  }

  /** The scheme accounts for these jumps with random variables of its own. */
  absorb(jump: Jump): void {
    this.handlers.delete(jump);
  }
}
