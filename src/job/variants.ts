/** The runs of each path from which a kernel's combinations are made. */
import { cached } from '../../generator/collections.js';
import type { Combination } from '../../generator/kernel/hosted.js';
import type { Kernel } from '../../generator/kernel/kernel.js';
import type { Bump, Plan } from '../runtime/plan.js';

/** The outputs go by their columns. */
export interface Variant {
  /** What is added to some parameters. */
  readonly shifts: Readonly<Record<string, number>>;
  readonly terms: Term[];
}

interface Term {
  readonly target: number;
  readonly source: number;
  readonly weight: number;
  /** Set in a difference. The weights add up to 0, and taking off the plain run's value leaves no rounding where nothing changed. */
  readonly isCentred: boolean;
}

export interface Variants {
  readonly runs: readonly Variant[];
  readonly squares: readonly (readonly [target: number, source: number])[];
}

/** Points, in bumps, and their weights, for a first and a second derivative. All err by the square of the bump. */
type Stencil = readonly (readonly [point: number, weight: number])[];
// prettier-ignore
const STENCILS: Record<'central' | 'oneSided', readonly Stencil[]> = {
  central: [[[-1, -0.5], [1, 0.5]], [[-1, 1], [0, -2], [1, 1]]],
  oneSided: [[[0, -1.5], [1, 2], [2, -0.5]], [[0, 2], [1, -5], [2, 4], [3, -1]]],
};

/** The lowest and the highest shift of an input that any difference makes. */
export const reachOf = ({ size, side }: Bump): number[] =>
  side ? [0, 6 * side * size] : [-2 * size, 2 * size];

type Bumps = Pick<Plan, 'bumps'>;

export const isMoved = ({ shifts }: Variant): boolean => Object.keys(shifts).length > 0;

interface Point {
  readonly shifts: Variant['shifts'];
  readonly weight: number;
}

/** Of a difference whose bumps are `times` the plan's. */
function pointsOf({ bumped }: Combination, { bumps }: Bumps, times: number): Point[] {
  const distinct = new Map(bumped.map(({ bump, parameter }) => [parameter, bumps![bump]]));
  const order = bumped.length / distinct.size;
  return [...distinct].reduce<Point[]>(
    (points, [parameter, { size, side, isHeld }]) => {
      const step = (isHeld ? 1 : times) * size * (side ?? 1);
      return points.flatMap(({ shifts, weight }) =>
        STENCILS[side ? 'oneSided' : 'central'][order - 1].map(([point, own]) => ({
          shifts: point === 0 ? shifts : { ...shifts, [parameter]: point * step },
          weight: (weight * own) / step ** order,
        })),
      );
    },
    [{ shifts: {}, weight: 1 }],
  );
}

export function variantsOf(
  { combinations = [], outputs }: Kernel,
  plan: Bumps,
): Variants | undefined {
  if (combinations.length === 0) return undefined;
  const columns = new Map(outputs.map(({ name }, column) => [name, column]));
  const runs = new Map<string, Variant>();
  for (const combination of combinations) {
    const { value, bias, entries, selector, bumped, audit } = combination;
    // A pilot tries the bumps of some inputs at a time.
    if (!bumped.every(({ bump }) => Object.hasOwn(plan.bumps ?? {}, bump))) continue;
    const [near, far] = [1, 2].map((times) => pointsOf(combination, plan, times));
    for (const [n, entry] of (entries ?? [undefined]).entries()) {
      const addTo = (
        target: string | undefined,
        points: readonly Point[],
        share = 1,
        source = combination.source,
      ): void => {
        for (const point of target === undefined ? [] : points) {
          const shifts = n > 0 ? { ...point.shifts, [selector!]: n } : point.shifts;
          const key = JSON.stringify(Object.entries(shifts).sort());
          cached(runs, key, () => ({ shifts, terms: [] })).terms.push({
            target: columns.get(target!)!,
            source: columns.get(source)!,
            weight: share * point.weight,
            isCentred: bumped.length > 0 && source === combination.source,
          });
        }
      };
      addTo(value, near);
      addTo(entry, near);
      // Twice the bump has four times the bias.
      addTo(bias, far, 1 / 3);
      addTo(bias, near, -1 / 3);
      addTo(audit?.gap, near);
      addTo(audit?.gap, [{ shifts: {}, weight: -1 }], 1, audit?.of);
    }
  }
  const squares = combinations.flatMap(({ value, square }) =>
    square === undefined ? [] : [[columns.get(square)!, columns.get(value)!] as const],
  );
  return { runs: [...runs.values()], squares };
}

/** About how often each path is run: four times for each input of a difference, and all that for each entry. */
export function runsAPath({ combinations = [] }: Kernel, { bumps = {} }: Bumps): number {
  const runs = combinations
    .filter(({ bumped }) => bumped.every(({ bump }) => Object.hasOwn(bumps, bump)))
    .map(({ bumped, selector, entries }) => {
      const inputs = new Set(bumped.map(({ bump }) => bump));
      return [
        [...inputs, selector].join(),
        Math.max(4 * inputs.size, 1) * (entries?.length ?? 1),
      ] as const;
    });
  return [...new Map(runs).values()].reduce((total, own) => total + own, 1);
}
