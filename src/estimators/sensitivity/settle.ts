/** Settles which inputs are wild, and how wide each bump is. */
import type { Slopes } from '../../job/job.js';
import type { Bump } from '../../runtime/plan.js';
import type { Driver } from '../estimator.js';
import type { Settled } from '../settled.js';
import { audit } from './audit.js';
import { bumpedInputs, isWithinBounds, scaled, widestBumps } from './bumps.js';
import { Pilot, type Bumps, type PilotOptions } from './pilot.js';
import { searchBump } from './search.js';

/** `settleStep` chooses the scheme and the step, and judges those by the derivatives too. */
export async function settleSlopes(
  driverFor: (settled: Settled) => Driver,
  options: PilotOptions,
  settleStep: (slopes: Slopes) => Promise<Settled>,
): Promise<Settled> {
  const pilotFor = (settled: Settled): Pilot => new Pilot(driverFor(settled), options);
  const { wild, bumps: found } = await audit((own) => pilotFor({ slopes: { wild: own } }));
  const bumps = await sizeBumps(pilotFor({ slopes: { wild } }), found);
  const settled = await settleStep({ wild, bumps });
  // Paths may have failed at the first step, and another scheme may need other differences.
  return { ...settled, slopes: { wild, bumps: await sizeBumps(pilotFor(settled), bumps) } };
}

/** Adds to the `known` ones. An input gets none if paths fail however it is moved. */
async function sizeBumps(pilot: Pilot, known?: Bumps): Promise<Bumps | undefined> {
  const isGiven = (input: string): boolean => Object.hasOwn(pilot.options.bump ?? {}, input);
  let bumps = known;
  for (const [key, input] of bumpedInputs(pilot.run)) {
    if (Object.hasOwn(bumps ?? {}, key) || isGiven(input)) continue;
    // A mixed difference moves another input too.
    const held = pilot.madeBy(key).flatMap(({ bumped }) =>
      bumped.map(({ bump, input: other }): [string, Bump] => {
        const own = isGiven(other)
          ? pilot.job.plan.bumps![bump]
          : (bumps?.[bump] ?? scaled(widestBumps(pilot.job, other)[0], 1 / 4));
        return [bump, { ...own, isHeld: true }];
      }),
    );
    for (const widest of widestBumps(pilot.job, input)) {
      const found = await searchBump(
        widest,
        (bump) => isWithinBounds(pilot.job, input, bump),
        (bump) => pilot.attempt(key, { ...Object.fromEntries(held), [key]: bump }),
      );
      if (!found) continue;
      bumps = { ...bumps, [key]: found };
      break;
    }
  }
  return bumps;
}
