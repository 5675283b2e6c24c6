import { withPlot } from '../plots/file.js';
import { tableauFile } from '../source.js';
import type { Stability } from '../studies/results.js';
import { stabilityStudy, type StabilityOptions } from './stability-study.js';

export type { StabilityOptions };

/** A scheme's stability on dX = a X dt + b X dW, found by integrating its own step over the noise. */
export async function stability(id: string, options: StabilityOptions = {}): Promise<Stability> {
  const { model, region, measure } = stabilityStudy(id, options, tableauFile);
  return withPlot(
    options.plot,
    model,
    () => Promise.resolve(measure()),
    async (result) => (await import('../plots/stability.js')).stabilityFigures(result, region),
  );
}
