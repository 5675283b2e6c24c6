/** The random numbers of one path, with the coordinates of its Sobol point. Compiled code has its own in generator/lower/sobol.ts. */
import {
  BITS,
  DIMENSIONS,
  directionNumbers,
  FACTORS,
  FIRST_SCRAMBLER,
  RANDOMISATIONS,
  reversed,
} from '../../generator/sobol/points.js';
import { Random } from '../runtime/random.js';

let directions: number[] | undefined;

const mixed = (x: number, factor: number): number => x ^ Math.imul(x, factor);

export class SobolRandom extends Random {
  private readonly scrambler: Random;
  private path = 0;
  private dimension = 0;

  constructor(seed: number) {
    super(seed);
    this.scrambler = new Random(seed);
  }

  override restart(path: number): void {
    super.restart(path);
    [this.path, this.dimension] = [path, 0];
  }

  coordinate(): number {
    directions ??= directionNumbers(DIMENSIONS);
    if (this.dimension === 0)
      this.scrambler.restart(FIRST_SCRAMBLER + (this.path % RANDOMISATIONS));
    const point = Math.floor(this.path / RANDOMISATIONS);
    let plain = 0;
    for (let gray = point ^ (point >>> 1), n = BITS * this.dimension++; gray > 0; gray >>>= 1, n++)
      if (gray & 1) plain ^= directions[n];
    const seed = Math.floor(this.scrambler.uniform() * 2 ** 52);
    const shifted = mixed(plain, FACTORS.before) + Math.floor(seed / 2 ** 20);
    return (
      (reversed(FACTORS.after.reduce(mixed, Math.imul(shifted, (seed % 2 ** 20) | 1))) + 0.5) /
      2 ** BITS
    );
  }
}
