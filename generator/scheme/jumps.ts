/** What a scheme does about jumps. Unless it says otherwise, their times join the grid. */
import { add } from '../algebra/arithmetic.js';
import type { Builder } from '../kernel/builder.js';
import type { Block } from '../kernel/kernel.js';
import { entryOf, type Jump, type Model } from '../model/model.js';
import { clipper } from '../model/sde.js';
import type { Vector } from '../model/vector.js';

export class Jumps {
  /** Whether a step ends at each jump. */
  adapted = true;
  private readonly handlers = new Map<Jump, Block>();

  constructor(
    private readonly model: Model,
    private readonly k: Builder,
  ) {
    for (const jump of model.jumps) {
      const effect = this.effectOf(jump);
      this.handlers.set(
        jump,
        k.block(() =>
          k.update(effect.entries.map(([state, change]) => [state, add(entryOf(state), change)])),
        ),
      );
    }
  }

  /** The code for each jump that must be drawn. */
  get code(): ReadonlyMap<Jump, Block> {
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
    for (const jump of this.handlers.keys())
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
