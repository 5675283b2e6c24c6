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
  const [columns, rows] = [outputs.length, plan.spans.length];
  let size = plan.chunkSize;
  while (size % 2 === 0 && size * rows * columns > MOST_VALUES) size /= 2;
  const parts = { ...plan, chunkSize: size, quantiles: undefined, covariance: undefined };
  const sums = new ChunkSums(plan, outputs, columns, size);
  const [values, survived] = [new Float64Array(size * rows * columns), new Float64Array(size)];
  const share = 1 / (1 + runs.filter(isMoved).length);

  /** Of the paths from `first` on. Only their first `width` columns are fetched. */
  function* run(
    machine: Machine,
    first: number,
    width: number,
    take: (batch: Batch, at: number) => void,
  ): Generator<number, Summary> {
    const harvest = {
      outputs: [],
      columns: width,
      stint: stint && stint / share,
      sink: (batch: Batch) => take(batch, batch.firstPath - first),
    };
    const work = integrateChunk(machine, parts, first / size, harvest);
    for (let state = work.next(); ; state = work.next()) {
      if (state.done) return state.value;
      yield share * state.value;
    }
  }

  /** `own` has `width` columns, for the paths from number `at` of this part on. */
  function combine({ terms }: Variant, own: Float64Array, width: number, at: number): void {
    for (const { target, source, weight, isCentred } of terms) {
      for (
        let from = source, to = at * rows * columns;
        from < own.length;
        from += width, to += columns
      )
        values[to + target] += weight * (own[from] - (isCentred ? values[to + source] : 0));
    }
  }

  const end = Math.min((chunk + 1) * plan.chunkSize, plan.paths);
  for (let first = chunk * plan.chunkSize; first < end; first += size) {
    const count = Math.min(size, end - first);
    const all = values.subarray(0, count * rows * columns);
    const plain = machineFor();
    const { strayed } = yield* run(plain, first, columns, (batch, at) => {
      values.set(batch.values, at * rows * columns);
      for (let n = 0; n < batch.count; n++) survived[at + n] = plain.survived(n);
    });
    for (const variant of runs) {
      const width = 1 + Math.max(...variant.terms.map(({ source }) => source));
      if (!isMoved(variant)) combine(variant, all, columns, 0);
      else
        yield* run(machineFor(variant.shifts), first, width, (batch, at) =>
          combine(variant, batch.values, width, at),
        );
    }
    for (const [target, source] of squares)
      for (let row = 0; row < all.length; row += columns)
        values[row + target] = values[row + source] ** 2;
    const fewest = survived.subarray(0, count).reduce((a, b) => Math.min(a, b));
    sums.add(
      first,
      count,
      { survived: (n) => survived[n], fates: () => ({ survived: fewest, strayed }) },
      values,
    );
    sink?.({ firstPath: first, count, values: all });
  }
  return sums.summary(chunk);
}
