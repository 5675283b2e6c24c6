/** Samples of a noisy likelihood: how they are taken, and what they show. */
import { squared, sum, type Numbers } from '../linear.js';

export const meanOf = (values: Numbers): number => sum(values) / values.length;

export function deviationOf(values: Numbers): number {
  const mean = meanOf(values);
  const errors = values.map((own) => own - mean);
  return Math.sqrt(squared(errors) / Math.max(values.length - 1, 1));
}

/** One after the other, since the likelihood has one block of memory. */
export async function inTurn<T, U>(
  items: readonly T[],
  use: (item: T) => Promise<U>,
): Promise<U[]> {
  const results: U[] = [];
  for (const item of items) results.push(await use(item));
  return results;
}
