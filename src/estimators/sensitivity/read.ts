/** The outputs that derivatives add become fields of the estimates. */
import type { Estimate, Estimates, Sensitivity } from '../../runtime/estimate.js';
import type { Result } from '../../runtime/result.js';
import type { Reading } from '../estimator.js';
import { atEachTime, mapEstimates } from '../snapshots.js';
import { roundingOf } from './bumps.js';
import { bumpBiasOf, entryOf, isForASlope, slopeOf, squareOf } from './columns.js';
import { derivativeWarnings, type Finding } from './warnings.js';

/** The error bar of a mean is sound only if many paths have a share in the sum of squares. A normal law has a third of them. */
const LEAST_SHARERS = 10;

/** From the estimate of a derivative's square. */
function hasHeavyTails(square: Estimate | undefined, paths: number): boolean {
  if (!square?.mean) return false;
  const sharers = paths / (1 + (square.variance ?? (paths > 1 ? Infinity : 0)) / square.mean ** 2);
  return sharers < Math.min(LEAST_SHARERS, paths / 30);
}

export function readDerivatives(raw: Result, reading: Reading): Result {
  const { settings, metadata, plan, warn } = reading;
  const { slopes: recipes = {}, entries = {} } = metadata;
  const keys = settings.sensitivity!;
  const findings: Finding[] = [];

  /** Under a star, of the sum over the entries. */
  function findingOf(estimates: Estimates, name: string, key: string, t?: number): Finding {
    const output = slopeOf(name, key);
    const { mean, stderr } = estimates[output];
    const { estimator = 'pathwise', reason, source, bumped } = recipes[output] ?? {};
    const isHeavy = hasHeavyTails(estimates[squareOf(output)], raw.paths - raw.failedPaths);
    const slope = { mean, stderr, estimator, ...(isHeavy && { heavyTailed: true }) };
    const about = { name, key, t, spread: estimates[name].stderr };
    if (!bumped) return { ...about, slope };
    const bumps = bumped.map(({ bump }) => plan.bumps![bump]);
    const bump = Object.fromEntries(bumped.map(({ input }, n) => [input, bumps[n].size]));
    const { mean: bumpBias, stderr: bumpBiasStderr } = estimates[bumpBiasOf(output)];
    return {
      ...about,
      slope: { ...slope, reason, bump, bumpBias, bumpBiasStderr },
      rounding: roundingOf(estimates[source!], bumps),
      roughIn: bumped.find((_, n) => bumps[n].isRough)?.input,
    };
  }

  function slopesOf(
    estimates: Estimates,
    name: string,
    key: string,
    t?: number,
  ): [string, Sensitivity][] {
    const finding = findingOf(estimates, name, key, t);
    findings.push(finding);
    if (!Object.hasOwn(entries, key)) return [[key, finding.slope]];
    const { bumpBias: _bias, bumpBiasStderr: _error, ...shared } = finding.slope;
    return entries[key].map((entry) => {
      const { mean, stderr } = estimates[entryOf(slopeOf(name, key), entry)];
      return [entry, { ...shared, mean, stderr }];
    });
  }

  const result = atEachTime(raw, ({ observables }, t) => ({
    observables: mapEstimates(observables, (estimate, name) => {
      if (isForASlope(name)) return undefined;
      if (!Object.hasOwn(observables, slopeOf(name, keys[0]))) return estimate;
      return {
        ...estimate,
        sensitivities: Object.fromEntries(
          keys.flatMap((key) => slopesOf(observables, name, key, t)),
        ),
      };
    }),
  }));
  // The corrections of a multilevel run are small, and most are 0.
  if ((settings.level ?? 'base') === 'base') {
    const later = findings.filter(({ t }) => t !== plan.spans[0].start);
    for (const { code, text } of derivativeWarnings(later, metadata.moved)) warn(code, text);
  }
  return result;
}
