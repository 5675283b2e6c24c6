import { openSession } from '../hosts/sessions.js';
import { checkOptions } from '../job/option.js';
import { withPlot } from '../plots/file.js';
import { resolveInputs, tableauFile, type ModelSource } from '../source.js';
import type { Convergence } from '../studies/results.js';
import { convergenceStudy, type ConvergeOptions } from './convergence-study.js';
import { CONVERGE_OPTIONS } from './options.js';

export type { ConvergeOptions };

/** Measures a scheme's order of convergence on a model, with all step sizes on the same Brownian paths. */
export async function converge(
  source: ModelSource,
  options: ConvergeOptions = {},
): Promise<Convergence> {
  checkOptions(options, [CONVERGE_OPTIONS]);
  const inputs = resolveInputs(source, options);
  const { work, columns, measure } = convergenceStudy(inputs, options, tableauFile);
  const study = async (): Promise<Convergence> =>
    measure(await openSession(work, options, { columns }));
  return withPlot(options.plot, inputs.model, study, async (result) =>
    (await import('../plots/convergence.js')).convergenceFigures(result),
  );
}
