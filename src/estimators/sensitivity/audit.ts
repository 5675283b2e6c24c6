/**
 * The graph may allow the derivative of a path, and yet its mean be wrong or wild: where a root nears its zero, where a
 * few paths decide between two wells, or where a formula is steep. So pilot paths hold it against a difference.
 */
import { toText } from '../../../generator/algebra/notations.js';
import type { Combination } from '../../../generator/kernel/hosted.js';
import type { Slopes } from '../../job/job.js';
import { nameInFailure } from '../../job/work.js';
import type { Estimates } from '../../runtime/estimate.js';
import type { Bump } from '../../runtime/plan.js';
import { MATTERS } from '../bias/reading.js';
import { secondsAPath } from '../cost.js';
import { isWithinBounds, scaled, widestBumps } from './bumps.js';
import { auditBumpOf } from './columns.js';
import { derivativesOf, type Input } from './inputs.js';
import { Obstacles } from './obstacles.js';
import type { Bumps, Pilot } from './pilot.js';
import { isResolved, searchBump } from './search.js';

/** A root has spikes that few paths meet. Those that so many more paths than the run's do not meet will seldom trouble it. */
const AT_A_ROOT = { times: 4, most: 16_384 };
/** A difference is a slope that is smoothed, and is about as noisy unless that has spikes. */
const VARIANCE_RATIO = 4;
/** Standard errors. Many derivatives are tested, and their tails are not normal. */
const SURELY = 4;
/** Inputs without a root are audited if a few paths of each take no longer than this, or than the run. */
const EFFORT = { seconds: 1, paths: 16, runs: 5 };

/** The wild inputs, with the bumps that were found for them. `pilotFor` gives the pilot that takes differences in some. */
export async function audit(pilotFor: (wild?: Slopes['wild']) => Pilot): Promise<Slopes> {
  const [wild, bumps] = [{} as Record<string, string>, {} as Bumps];
  let pilot = pilotFor();
  const { model, method, recipe, plan } = pilot.run;
  if (recipe.estimator.differentiation !== 'auto') return {};
  const inputs = [
    ...new Set(derivativesOf(model, recipe.estimator.sensitivity!).flatMap((own) => own.inputs)),
  ];
  const seconds = secondsAPath(pilot.run, 'wasm');
  const isAffordable =
    EFFORT.runs * EFFORT.paths * inputs.length * seconds <=
    Math.max(EFFORT.seconds, plan.paths * seconds);
  const roots = new Map(inputs.map((input) => [input, new Obstacles(model, method, input).root]));
  const audited = inputs.filter(
    (input) => roots.get(input) ?? (pilot.options.check !== false && isAffordable),
  );
  const paths = (input: Input): number | undefined =>
    roots.get(input) && Math.min(AT_A_ROOT.times * plan.paths, AT_A_ROOT.most);

  // One slope that is not finite fails the path, and hides all the others.
  for (
    let lost;
    audited.length > 0 && (lost = await lostInput(pilot));
    pilot = pilotFor({ ...wild })
  )
    wild[lost] = 'the derivative of a path is not finite';
  for (const input of audited) {
    const [key, root] = [auditBumpOf(input.name), roots.get(input)];
    if (pilot.madeBy(key).length === 0) continue;
    const found = await refutation(pilot, input.name, paths(input));
    if (!found) continue;
    wild[input.name] = root
      ? `paths come near the zero of ${toText(root)}, where its slope has no bound`
      : found.reason;
    if (pilot.madeBy(input.name).length === 0) bumps[input.name] = found.bump;
  }
  return Object.keys(wild).length > 0 ? { wild, bumps } : {};
}

/** The input of the first derivative of paths that fails where the path does not. */
async function lostInput(pilot: Pilot): Promise<string | undefined> {
  const audits = pilot.job.kernel.combinations?.filter((own) => own.audit) ?? [];
  if (audits.length === 0) return undefined;
  const output = (await pilot.sample({})).summary.firstFailure?.output;
  return audits.find((own) => nameInFailure(own.audit!.of) === output)?.bumped[0].input;
}

/** A bump that was not sized may itself be to blame, so a doubt is tried again with one that is. */
async function refutation(
  pilot: Pilot,
  input: string,
  paths?: number,
): Promise<{ reason: string; bump: Bump } | undefined> {
  const key = auditBumpOf(input);
  const attempt = (bump: Bump): ReturnType<Pilot['attempt']> =>
    pilot.attempt(key, { [key]: bump }, paths);
  const doubtIn = (
    rows: readonly Estimates[],
    bump: Bump,
    among = pilot.madeBy(key),
  ): string | undefined =>
    rows
      .flatMap((raw) => among.flatMap((own) => faultOf(pilot, raw, own, { [key]: bump }) ?? []))
      .at(0);
  for (const widest of widestBumps(pilot.job, input)) {
    const middling = scaled(widest, 1 / 4);
    const first = await attempt(middling);
    if (!first) continue;
    if (!doubtIn(first.rows, middling)) return undefined;
    const bump = await searchBump(widest, (own) => isWithinBounds(pilot.job, input, own), attempt);
    const second = bump && (await attempt(bump));
    if (!second) return undefined;
    // On a kink of the mean itself, the slope of one side is as good as any.
    const isSmooth = ({ source }: Combination): boolean =>
      second.profiles.every((own) => own.source !== source || isResolved(own));
    const reason = doubtIn(second.rows, bump, pilot.madeBy(key).filter(isSmooth));
    return reason ? { reason, bump } : undefined;
  }
  return undefined;
}

function faultOf(
  pilot: Pilot,
  raw: Estimates,
  difference: Combination,
  bumps: Bumps,
): string | undefined {
  if (!difference.audit) return undefined;
  const [slope, gap, smoothed] = [difference.audit.of, difference.audit.gap, difference.value].map(
    (name) => raw[name],
  );
  const { bias, error, allowed, rounding } = pilot.readingOf(raw, difference, bumps);
  // The bias is known only to its leading term.
  const unexplained =
    Math.abs(gap.mean! - bias) - SURELY * (gap.stderr! + error) - Math.abs(bias) / 2;
  if (unexplained > MATTERS * allowed)
    return 'on pilot paths, the derivatives of paths missed what a difference showed';
  const least = Math.max(rounding, 1e-3 * Math.abs(slope.mean!)) ** 2;
  return slope.variance! > VARIANCE_RATIO * smoothed.variance! + least
    ? 'the derivatives of paths have heavy tails'
    : undefined;
}
