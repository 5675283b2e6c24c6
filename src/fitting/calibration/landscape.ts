/** The misfit as a function of the parameters, at one number of paths and on the scheme and the step last settled. */
import type { Matrix } from '../../../generator/algebra/eigen.js';
import { range } from '../../../generator/collections.js';
import { InputError } from '../../../generator/errors.js';
import type { Free } from '../free.js';
import { squared, type Numbers } from '../linear.js';
import { boundAt } from '../verdict.js';
import { audit, type Audit } from './audit.js';
import type { Surface } from './descent.js';
import type { Ensembles } from './ensembles.js';
import type { Evaluation } from './samples.js';
import { distinctSlopes, type Slopes } from './slopes.js';

/** A step along noise does less harm than a real direction that is left out, so steering takes more of a chance. */
const [TO_STEER, TO_AUDIT] = [
  { batches: 4, surely: 1.5, alone: 2.5 },
  { batches: 16, surely: 3.5, alone: 3 },
];
/** They give a standard error to 7%. Two do for a model without noise. */
const BATCHES_OF_MEANS = 100;

export const isSound = ({ residuals, variance }: Evaluation): boolean =>
  Number.isFinite(squared(residuals) + variance);

export class Landscape implements Surface<Evaluation> {
  /** `pathsForSlopes` is the size of one batch. `isCareful` steers by the slopes that the audit judges by. */
  constructor(
    private readonly ensembles: Ensembles,
    private readonly free: readonly Free[],
    private readonly paths: number,
    private readonly pathsForSlopes: number,
    private readonly isCareful: boolean,
  ) {}

  async at(point: Numbers): Promise<Evaluation | undefined> {
    if (!this.ensembles.admits(point)) return undefined;
    try {
      const found = await this.ensembles.evaluate(point, this.paths);
      return isSound(found) ? found : undefined;
    } catch (error) {
      // The start has run, so it is this point that a run refuses, as it does when it drops too many paths.
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }

  async slopes(point: Numbers): Promise<Matrix | undefined> {
    return (await this.slopesAt(point, this.isCareful ? TO_AUDIT : TO_STEER))?.matrix;
  }

  /** That of a step of a tenth of the error from the misfit, or a hundredth of the noise, or of rounding. */
  negligible({ residuals, variance, size }: Evaluation): number {
    const { count } = this.ensembles;
    const freedom = Math.max(count - this.free.length, 1);
    return (0.01 * squared(residuals)) / freedom + (1e-4 * variance) / count + 1e-24 * size;
  }

  roughness({ variance }: Evaluation): number {
    return 4 * variance;
  }

  /** Nothing, if some of its paths fail. */
  async audit(position: Evaluation): Promise<Audit | undefined> {
    const { ensembles, free } = this;
    const slopes = await this.slopesAt(position.point, TO_AUDIT);
    if (!slopes) return undefined;
    const paths = Math.ceil(this.paths / BATCHES_OF_MEANS);
    const count = position.variance > 1e-28 * position.size ? BATCHES_OF_MEANS : 2;
    const batches = [];
    for (const n of range(count)) {
      const batch = await ensembles.batch(position.point, paths, TO_AUDIT.batches + n);
      if (![...batch.means, ...(batch.biases ?? [])].every(Number.isFinite)) return undefined;
      batches.push(batch);
    }
    const share = (paths * count) / this.paths;
    return audit(free, position, slopes, batches, share, ensembles.count);
  }

  private async slopesAt(
    point: Numbers,
    { batches, ...care }: typeof TO_STEER,
  ): Promise<Slopes | undefined> {
    const { ensembles, free, pathsForSlopes: paths } = this;
    // At a bound a slope may be infinite, as that of √(1 − ρ²) is.
    const inside = point.map((x, i) => {
      const { lower, upper, start } = free[i];
      const side = boundAt(free[i], x);
      const nudge = 3e-3 * Math.min(upper - lower, Math.abs(x) || Math.abs(start) || 1);
      return side ? x + (side === 'lower' ? nudge : -nudge) : x;
    });
    const where = ensembles.admits(inside) ? inside : point;
    const sample = async (): Promise<Slopes | undefined> => {
      const all = [];
      for (const batch of range(batches)) {
        const own = await ensembles.slopes(where, paths, batch);
        if (!own) return undefined;
        all.push(own);
      }
      return distinctSlopes(all, care);
    };
    // A slope or a bump that suited another point may fail here.
    return (await sample()) ?? ensembles.chooseSlopes(where).then(sample);
  }
}
