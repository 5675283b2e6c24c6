/** A chunk whose paths are each run several times, on the same random numbers and with other parameters. */
import { isMoved, type Variant, type Variants } from '../job/variants.js';
import type { Parameters } from '../job/work.js';
import { ChunkSums } from '../runtime/chunk.js';
import { integrateChunk, type Batch, type Harvest, type Machine } from '../runtime/ensemble.js';
import type { Plan } from '../runtime/plan.js';
import type { Summary } from '../runtime/tally.js';

const MOST_VALUES = 2 ** 20;

/** Gives a machine with these shifts of the parameters, or else the plain one. Only the newest may be used. */
export type Varier = (shifts?: Readonly<Record<string, number>>) => Machine;

export const shifted = (
  parameters: Parameters,
  shifts: Readonly<Record<string, number>> = {},
): Parameters => ({
  ...parameters,
  ...Object.fromEntries(
    Object.entries(shifts).map(([name, by]) => {
      const value = parameters[name];
      return [name, typeof value === 'number' ? value + by : value.map((entry) => entry + by)];
    }),
  ),
});

/** As `integrateChunk`. A path fails if any of its runs does. */
export function* integrateVariants(
  machineFor: Varier,
  plan: Plan,
  chunk: number,
  { outputs, stint, sink }: Harvest,
  { runs, squares }: Variants,
): Generator<number, Summary> {
  const columns = outputs.length;
  const stride = plan.spans.length * columns;
  let size = plan.chunkSize;
  while (size % 2 === 0 && size * stride > MOST_VALUES) size /= 2;
  const parts = { ...plan, chunkSize: size, quantiles: undefined, covariance: undefined };
  const sums = new ChunkSums(plan, outputs, columns, size);
  const [values, survived] = [new Float64Array(size * stride), new Float64Array(size)];
  const moved = runs.filter(isMoved);

  function* run(
    machine: Machine,
    part: number,
    take: (batch: Batch) => void,
  ): Generator<number, Summary> {
    const work = integrateChunk(machine, parts, part, { outputs: [], columns, stint, sink: take });
    for (let state = work.next(); ; state = work.next()) {
      if (state.done) return state.value;
      yield state.value / (1 + moved.length);
    }
  }

  const end = Math.min((chunk + 1) * plan.chunkSize, plan.paths);
  for (let first = chunk * plan.chunkSize; first < end; first += size) {
    const count = Math.min(size, end - first);
    const combine = ({ terms }: Variant, batch: Batch): void => {
      const [own, offset] = [batch.values, (batch.firstPath - first) * stride];
      for (const { target, source, weight, isCentred } of terms) {
        for (let row = 0; row < own.length; row += columns) {
          const centre = isCentred ? values[offset + row + source] : 0;
          values[offset + row + target] += weight * (own[row + source] - centre);
        }
      }
    };
    const plain = machineFor();
    const { strayed } = yield* run(plain, first / size, (batch) => {
      const at = batch.firstPath - first;
      values.set(batch.values, at * stride);
      for (let n = 0; n < batch.count; n++) survived[at + n] = plain.survived(n);
    });
    const batch = { firstPath: first, count, values: values.subarray(0, count * stride) };
    for (const variant of runs) {
      if (isMoved(variant))
        yield* run(machineFor(variant.shifts), first / size, (own) => combine(variant, own));
      else combine(variant, batch);
    }
    for (const [target, source] of squares)
      for (let row = 0; row < count * stride; row += columns)
        values[row + target] = values[row + source] ** 2;
    const fewest = survived.subarray(0, count).reduce((a, b) => Math.min(a, b));
    sums.add(
      first,
      count,
      { survived: (n) => survived[n], fates: () => ({ survived: fewest, strayed }) },
      values,
    );
    sink?.(batch);
  }
  return sums.summary(chunk);
}
