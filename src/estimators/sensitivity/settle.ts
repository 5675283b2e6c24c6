/** Settles which inputs are wild, and how wide each bump is. */
import { partition } from '../../../generator/collections.js';
import type { Combination } from '../../../generator/kernel/hosted.js';
import type { Slopes } from '../../job/job.js';
import type { Estimates } from '../../runtime/estimate.js';
import type { Bump } from '../../runtime/plan.js';
import type { Settled } from '../bias/reading.js';
import type { Driver } from '../estimator.js';
import { bumpedInputs, isWithinBounds, widestBumps } from './bumps.js';
import { ownerOf } from './columns.js';
import { Pilot, type PilotOptions } from './pilot.js';
import { allowedBumpBias, roundingOf } from './read.js';
import { wildInputs } from './roots.js';
import { searchBump, type Reading, type Trial } from './search.js';

type Bumps = Record<string, Bump>;

/** Of the run's paths, for each bump that is tried. */
const PATHS = { share: 1 / 8, least: 2048, most: 32_768 };
/** How many times more paths Sobol points are worth, at a guess. */
const BY_SOBOL_POINTS = 10;

/** `settleStep` chooses the scheme and the step, and judges those by the derivatives too. */
export async function settleSlopes(
  driverFor: (settled: Settled) => Driver,
  options: PilotOptions,
  settleStep: (slopes: Slopes) => Promise<Settled>,
): Promise<Settled> {
  const pilotFor = (settled: Settled): Pilot => new Pilot(driverFor(settled), options);
  const wild = await wildInputs(pilotFor({}), (names) => pilotFor({ slopes: { wild: names } }));
  const bumps = await sizeBumps(pilotFor({ slopes: { wild } }));
  const settled = await settleStep({ wild, bumps });
  // Paths may have failed at the first step, and another scheme may need other differences.
  return { ...settled, slopes: { wild, bumps: await sizeBumps(pilotFor(settled), bumps) } };
}

/** Adds to the `known` ones. An input gets none if paths fail however it is moved. */
async function sizeBumps(pilot: Pilot, known?: Bumps): Promise<Bumps | undefined> {
  let bumps = known;
  for (const [key, input] of bumpedInputs(pilot.run)) {
    if (Object.hasOwn(bumps ?? {}, key) || pilot.isGiven(input)) continue;
    const made = pilot.job.kernel.combinations!.filter(({ bumped }) =>
      bumped.some(({ bump }) => bump === key),
    );
    // A mixed difference moves another input too.
    const all = { ...pilot.middling(), ...bumps };
    const held = Object.fromEntries(
      made.flatMap(({ bumped }) =>
        bumped.map(({ bump }) => [bump, { ...all[bump], isHeld: true }]),
      ),
    );
    for (const widest of widestBumps(pilot.job, input)) {
      const found = await searchBump(
        widest,
        (bump) => isWithinBounds(pilot.job, input, bump),
        (bump) => attempt(pilot, made, { ...held, [key]: bump }),
      );
      if (!found) continue;
      bumps = { ...bumps, [key]: found };
      break;
    }
  }
  return bumps;
}

/** Nothing if paths failed. */
async function attempt(
  pilot: Pilot,
  made: readonly Combination[],
  bumps: Bumps,
): Promise<Trial | undefined> {
  const {
    job: { plan, outset },
    options: { tolerance, sampler },
  } = pilot;
  const worth = plan.paths * (sampler === 'sobol' ? BY_SOBOL_POINTS : 1);
  const wanted = tolerance
    ? PATHS.most / 2
    : Math.min(Math.max(PATHS.share * worth, PATHS.least), PATHS.most);
  const { rows, summary } = await pilot.sample(bumps, wanted);
  if (summary.failed > (plan.dropFailures ? Math.sqrt(summary.count) / 4 : 0)) return undefined;

  const [terms, differences] = partition(made, ({ isTerm }) => !!isTerm);
  const trials = rows
    .filter(({ t }) => t > outset.t)
    .map(({ observables: raw }): Trial => {
      const variance = Math.max(...differences.map(({ value }) => raw[ownerOf(value)].variance!));
      const paths = tolerance ? Math.max(variance / tolerance ** 2, PATHS.least) : worth;
      const read = (own: Combination): Reading => readingOf(raw, own, bumps, paths);
      const profiles = [...new Set(terms.map(({ source }) => source))].map((source) => {
        const own = terms.filter((term) => term.source === source).map(read);
        return { terms: own, apart: own[0].stderr * Math.sqrt(paths / raw[source].variance!) };
      });
      return { readings: differences.map(read), profiles };
    });
  return {
    readings: trials.flatMap((own) => own.readings),
    profiles: trials.flatMap((own) => own.profiles),
  };
}

/** For a run of so many `paths`. */
function readingOf(
  raw: Estimates,
  { value, bias, source, bumped, isTerm }: Combination,
  bumps: Bumps,
  paths: number,
): Reading {
  const own = bumped.map(({ bump }) => bumps[bump]);
  const unit = isTerm ? own[0].size ** own.length / own.length : 1;
  const [mean, stderr] = [unit * raw[value].mean!, unit * Math.sqrt(raw[value].variance! / paths)];
  const rounding = unit * roundingOf(raw[source], own);
  const allowed = allowedBumpBias(mean, stderr, rounding);
  return {
    value: mean,
    stderr,
    bias: unit * raw[bias!].mean!,
    error: unit * raw[bias!].stderr!,
    allowed,
    rounding,
  };
}
