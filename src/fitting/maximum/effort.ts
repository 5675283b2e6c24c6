/** How many particles and steps a likelihood gets. Costs are counted and never timed, so a seed repeats a fit anywhere. */
import { deviationOf, meanOf, range } from '../../../generator/collections.js';
import type { Evaluation } from '../likelihood/likelihood.js';
import { inTurn } from './in-turn.js';
import type { Search } from './search.js';

/** The standard deviation of one log-likelihood that is aimed at. Many noisy values serve as well as a few sharp ones. */
const NOISE = { smooth: 0.5, rough: 0.9 };
const FIRST_PATHS = { none: 1, smooth: 32, rough: 128 };
/** The effective number of particles that the hardest row should keep. */
const NARROWEST = 5;
const MOST_PATHS = 2 ** 15;
/** Steps of all the paths in one likelihood. A row costs as much as a few steps. */
const MOST_WORK = 6e6;
const FIRST_WORK = 4e5;
const STEPS_A_ROW = 3;
/** A step of Kalman's filter, or of a single path, costs as much as one of so many particles. */
const FEWEST_PATHS = 32;
/** A search starts with at least so many steps in all, where they are cheap. */
const FEWEST_STEPS = 800;
const MOST_HALVINGS = 14;

function workAPath(search: Search, halvings: number): number {
  const { grid } = search.problem.likelihood;
  const parameters = search.parametersAt(search.point)!;
  return grid.steps(parameters, halvings) + STEPS_A_ROW * grid.at(parameters).flat().length;
}

export function firstEffort(search: Search): void {
  const { likelihood, paths = Infinity } = search.problem;
  const { grid, noise } = likelihood;
  const cheap = FEWEST_PATHS * Math.ceil(FIRST_WORK / workAPath(search, 0) / FEWEST_PATHS);
  search.effort = { ...search.effort, paths: Math.min(FIRST_PATHS[noise], cheap, paths) };
  const parameters = search.parametersAt(search.point)!;
  const isCoarse = (): boolean =>
    grid.steps(parameters, search.effort.halvings) < FEWEST_STEPS ||
    grid.hiddenForcing(parameters, search.effort.halvings).length > 0;
  while (mayHalve(search) && isCoarse()) halve(search);
}

/** `share` is that of the most work which may be spent on it. */
export function mayHalve(search: Search, share = 1): boolean {
  const { likelihood, dt } = search.problem;
  const { halvings, paths } = search.effort;
  const work = Math.max(Math.min(paths, 1024), FEWEST_PATHS) * workAPath(search, halvings + 1);
  return (
    likelihood.stepped && dt === undefined && halvings < MOST_HALVINGS && work <= share * MOST_WORK
  );
}

export function halve(search: Search): void {
  search.effort = { ...search.effort, halvings: search.effort.halvings + 1 };
}

/** The likelihood at the search's point, with new seeds. */
export const replicas = (search: Search, count: number): Promise<Evaluation[]> =>
  inTurn(range(count), () => search.evaluate(search.point, { seed: search.newSeed() }));

/** The middle one of their hardest rows. */
export const bottleneckOf = (runs: readonly Evaluation[]): Evaluation['bottleneck'] =>
  runs
    .flatMap(({ bottleneck }) => bottleneck ?? [])
    .sort((a, b) => a.particles - b.particles)
    .at(runs.length >> 1);

/** Both ways estimate one likelihood, and the noisier has the lower logarithm. A steered particle goes astray where the drift turns it. */
export async function chooseSteering(search: Search): Promise<void> {
  if (!search.problem.likelihood.maySteer) return;
  const gains = await inTurn(range(12), async (seed) => {
    const [steered, free] = await inTurn([true, false], (steers) =>
      search.evaluate(search.point, { steers, seed }),
    );
    return free.value - steered.value;
  });
  // Near a tie steering stays, since it copes better with sharper measurements.
  search.effort = { ...search.effort, steers: !(meanOf(gains) > 1) };
}

/** Takes more paths until the likelihood at the search's point is quiet enough, or they are too dear. */
export async function quieten(search: Search): Promise<void> {
  const { likelihood, paths: given } = search.problem;
  if (likelihood.noise === 'none') return;
  if (given) return void (search.effort = { ...search.effort, paths: given });
  const affordable = MOST_WORK / workAPath(search, search.effort.halvings);
  const most = Math.max(Math.min(affordable, MOST_PATHS), FIRST_PATHS[likelihood.noise]);
  for (;;) {
    const runs = await replicas(search, 12);
    const noise = (deviationOf(runs.map(({ value }) => value)) / NOISE[likelihood.noise]) ** 2;
    const needed = Math.max(noise, NARROWEST / (bottleneckOf(runs)?.particles ?? 0));
    const { paths } = search.effort;
    const next = 32 * Math.floor(Math.min(paths * (needed < 6 ? 1.25 * needed : 8), most) / 32);
    if (needed <= 1.2 || next <= paths) return;
    search.effort = { ...search.effort, paths: next };
    if (needed < 3) return;
  }
}

/** By how much the log-likelihood rises when the steps are halved. */
export async function gainOfHalving(
  search: Search,
  count: number,
): Promise<{ mean: number; stderr: number }> {
  const coarse = await search.heights(search.point, count);
  const fine = await search.heights(search.point, count, { halvings: search.effort.halvings + 1 });
  return {
    mean: meanOf(fine) - meanOf(coarse),
    stderr: Math.hypot(deviationOf(fine), deviationOf(coarse)) / Math.sqrt(coarse.length),
  };
}
