import { documentFromObject } from '../../generator/document.js';
import { demand, InputError } from '../../generator/errors.js';
import type { Model } from '../../generator/model/model.js';
import { Structure } from '../../generator/model/structure.js';
import { Refusal } from '../../generator/scheme/scheme.js';
import { tryScheme } from '../../generator/scheme/trial.js';
import { CATALOGUE } from '../../schemes/catalogue.js';
import { ADAPTED, namedFor } from '../../schemes/jumps/adapted.js';
import { checkOptions } from '../job/option.js';
import { modelSettings, resolvePlan } from '../job/settings.js';
import { withPlot } from '../plots/file.js';
import { resolveInputs, resolveJob, type ModelSource } from '../source.js';
import { rank, type Point } from '../studies/ranking.js';
import type { Comparison } from '../studies/results.js';
import { timeLevels } from '../studies/timing.js';
import { converge } from './converge.js';
import { defaultReference } from './convergence-study.js';
import { COMPARE_OPTIONS, type Documented } from './options.js';

export type CompareOptions = Documented<typeof COMPARE_OPTIONS, 'dt' | 'paths'>;

/** Measures error against time for several schemes, each on the same Brownian paths as a reference. */
export async function compare(
  source: ModelSource,
  options: CompareOptions = {},
): Promise<Comparison> {
  checkOptions(options, [COMPARE_OPTIONS]);
  const { model } = resolveInputs(source, options);
  const { schemes: named, plot, onProgress, ...given } = options;
  const kind = documentFromObject(options.kind ?? 'strong', 'kind').choice(['strong', 'weak']);
  const orders = new Map(
    CATALOGUE.filter(({ id }) => !named || REFERENCES.includes(id)).flatMap((scheme) => {
      const fit = tryScheme(model, { scheme });
      return fit instanceof Refusal ? [] : [[namedFor(model, scheme).id, fit] as const];
    }),
  );
  const ids =
    named ??
    [...orders].flatMap(([id, fit]) =>
      fit[kind] && (model.jumps.length > 0 || !id.startsWith(ADAPTED)) ? id : [],
    );
  demand(ids.length > 0, 'schemes', 'there is no scheme to compare', 'Name some with --schemes.');
  const own = modelSettings(model, options.set);
  const { tStart = own.tStart ?? 0, tEnd = own.tEnd ?? tStart + 1, seed = own.seed } = options;
  const study = {
    ...given,
    kind,
    // One compiler run for each scheme would take longer than all the measuring.
    backend: options.backend === undefined || options.backend === 'auto' ? 'wasm' : options.backend,
    seed: resolvePlan(undefined, { seed }).seed,
    dt: options.dt ?? (tEnd - tStart) / 2,
    levels: options.levels ?? (kind === 'strong' ? 7 : 5),
    paths: options.paths ?? (kind === 'strong' ? 200 : 20_000),
    refine: options.refine ?? 8,
    reference:
      options.reference ??
      referenceFor(model, kind, options.of, (id) =>
        [...orders.keys()].some((own) => own.endsWith(id)),
      ),
  } as const;

  async function measureAll(): Promise<Comparison> {
    const [measured, skipped] = [[], []] as [
      (Awaited<ReturnType<typeof converge>> & { points: Point[] })[],
      { scheme: string; reason: string }[],
    ];
    let firstFault: InputError | undefined;
    for (const [n, scheme] of ids.entries()) {
      try {
        // A scheme that skips a telegraph signal's switches can share its noise only with its like.
        const skips =
          resolveJob(
            source,
            { scheme, set: given.set, observe: given.observe, kinetics: given.kinetics },
            { stage: { level: 'base' } },
          ).jumps.length < model.jumps.length;
        const reference =
          skips && !options.reference && study.reference !== 'exact'
            ? 'dichotomous-taylor'
            : study.reference;
        const result = await converge(source, {
          ...study,
          scheme,
          reference,
          refine: ['exact', 'self'].includes(reference) ? options.refine : study.refine,
        });
        // The first scheme would pay for warming up the code that all of them share.
        if (n === 0) await timeLevels(source, { ...study, scheme }, [study.dt]);
        const seconds = await timeLevels(
          source,
          { ...study, scheme },
          result.levels.map(({ dt }) => dt),
        );
        measured.push({
          ...result,
          points: result.levels.map((level, i) => ({ ...level, seconds: seconds[i] })),
        });
      } catch (error) {
        if (named || !(error instanceof InputError)) throw error;
        firstFault ??= error;
        skipped.push({ scheme, reason: error.reason });
      }
      onProgress?.((n + 1) / ids.length);
    }
    if (measured.length === 0) throw firstFault!;
    const { target, times } = rank(measured.map(({ points }) => points));
    const schemes = measured.map(({ scheme, order, points, warnings, warningCodes }, i) => ({
      scheme,
      order,
      secondsToTarget: times[i],
      levels: points,
      warnings,
      warningCodes,
    }));
    const least = ({ levels }: (typeof schemes)[0]): number =>
      Math.min(...levels.map(({ error }) => error ?? Number.MAX_VALUE));
    schemes.sort(
      (a, b) =>
        (a.secondsToTarget ?? Number.MAX_VALUE) - (b.secondsToTarget ?? Number.MAX_VALUE) ||
        least(a) - least(b),
    );
    const { reference, seed, paths, backend } = study;
    return { kind, reference, of: measured[0].of, backend, seed, paths, target, schemes, skipped };
  }
  return withPlot(plot, model, measureAll, async (result) =>
    (await import('../plots/comparison.js')).comparisonFigures(result),
  );
}

/** From the most accurate. */
const REFERENCES = ['ito-taylor-1.5', 'milstein', 'euler-maruyama'];

/** A finer level of the scheme itself would hide a scheme that converges to something else. */
function referenceFor(
  model: Model,
  kind: 'strong' | 'weak',
  of: CompareOptions['of'],
  fits: (id: string) => boolean,
): string {
  if (defaultReference(model, kind, of) === 'exact') return 'exact';
  return REFERENCES.slice(Structure.of(model).diffusionHasCusp ? 1 : 0).find(fits) ?? 'self';
}
