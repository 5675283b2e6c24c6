/** A kernel with everything that it needs to run, and what it will cost. */
import { entryName } from '../../generator/algebra/positions.js';
import { memoize } from '../../generator/collections.js';
import { bounded } from '../../generator/effort.js';
import { stepCost } from '../../generator/kernel/cost.js';
import { STEP, type Kernel } from '../../generator/kernel/kernel.js';
import { optimize } from '../../generator/kernel/optimize.js';
import { KNOTS, knotTable } from '../../generator/sobol/knots.js';
import { stretchesOf, totalSteps, type Plan } from '../runtime/plan.js';
import { timeAcrossSites } from './lanes.js';
import { runsAPath } from './variants.js';

export const BACKENDS = ['ts', 'wasm', 'native'] as const;
export type Backend = (typeof BACKENDS)[number];

export type Parameters = Readonly<Record<string, number | readonly number[]>>;

export interface Work {
  readonly kernel: Kernel;
  readonly plan: Plan;
  readonly parameters: Parameters;
}

/** Measured on the benchmark's workloads. Only the order of magnitude matters. */
const SECONDS_AN_OPERATION: Record<Backend, number> = { ts: 4e-10, wasm: 1e-10, native: 2.5e-11 };
const LEAST_LANES: Record<Backend, number> = { ts: 1, wasm: 2, native: 8 };

export const optimizeOnce = memoize((kernel: Kernel) => bounded(() => optimize(kernel)));

export const scalarOutputs = ({ outputs }: Kernel): string[] =>
  outputs.filter(({ length }) => !length).map(({ name }) => name);

/** An output as a `Failure` names it, with commas between its parts. */
export const nameInFailure = (output: string): string => output.replaceAll('\0', ', ');

export const columnNames = (variables: Kernel['outputs']): string[] =>
  variables.flatMap((own) =>
    own.length ? Array.from({ length: own.length }, (_, i) => entryName(own, i)) : own.name,
  );

/** The parameters, and what else the kernel must be told of its grid. */
export const inputsOf = ({
  kernel: { bridge, knobs = [] },
  plan,
  parameters,
}: Work): Parameters => ({
  ...parameters,
  ...Object.fromEntries(
    knobs.map(({ name, length }) => [name, length ? new Array<number>(length).fill(0) : 0]),
  ),
  ...(bridge?.knots && { [KNOTS]: knotTable(plan.spans.flatMap(stretchesOf), bridge) }),
});

/** Runs that differ only in their seed share their parameters and spans, and one count. */
const counts = new WeakMap<Parameters, { kernel: Kernel; h: number; operations: number }>();

export function operationsAStep({ kernel, plan, parameters }: Work): number {
  const h = plan.spans.at(-1)!.h;
  const known = counts.get(parameters);
  if (known?.kernel === kernel && known.h === h) return known.operations;
  const operations = stepCost(optimizeOnce(kernel), (found, position) => {
    if (found === STEP) return h;
    const value = found.role === 'parameter' ? (parameters[found.name] ?? NaN) : NaN;
    return typeof value === 'number' ? value : value[position ?? 0];
  });
  counts.set(parameters, { kernel, h, operations });
  return operations;
}

/** How much longer a path takes than in a full vector of paths. */
function idleLanes({ kernel, plan: { paths } }: Work, backend: Backend): number {
  const width = LEAST_LANES[backend];
  return paths >= width ? 1 : Math.min(width / paths, timeAcrossSites(optimizeOnce(kernel), width));
}

export const secondsAPathStep = (work: Work, backend: Backend): number =>
  operationsAStep(work) *
  runsAPath(work.kernel, work.plan) *
  SECONDS_AN_OPERATION[backend] *
  idleLanes(work, backend);

export const secondsOf = (work: Work, backend: Backend): number =>
  secondsAPathStep(work, backend) * work.plan.paths * totalSteps(work.plan);
