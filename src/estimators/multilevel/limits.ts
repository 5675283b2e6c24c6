/** In estimated seconds of one core. */
export const BUDGET = 600;
export const MOST_STEPS = 2 ** 24;

const FIRST_LOOK = { paths: 2048, seconds: 1 };

const IN_THE_TAILS = { paths: 2 ** 20, seconds: 0.05 };

/** Few Sobol points may meet a tolerance, and never have been in a tail that matters. So the coarsest level takes this many, or a plain run's. */
export const leastPoints = (cost: number, plainPaths: number, budget: number): number =>
  2 **
  Math.floor(
    Math.log2(
      Math.min(IN_THE_TAILS.paths, Math.min(IN_THE_TAILS.seconds, budget / 10) / cost, plainPaths),
    ),
  );

/** How many paths give a first idea of a level whose paths each cost so much. */
export const firstLook = (cost: number): number =>
  Math.min(FIRST_LOOK.paths, FIRST_LOOK.seconds / cost);
