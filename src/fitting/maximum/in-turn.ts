/** One after the other, since the likelihood has one block of memory. */
export async function inTurn<T, U>(
  items: readonly T[],
  use: (item: T) => Promise<U>,
): Promise<U[]> {
  const results: U[] = [];
  for (const item of items) results.push(await use(item));
  return results;
}
