/**
 * A sample in bounded memory, for quantiles: sorted values in groups that are small, and smallest in the
 * tails (Dunning's t-digest). Joining is deterministic, so a fixed tree of joins gives fixed bits.
 */

/** Pairs of a group's mean and its size. The size is negative if the group's values differ. */
export type Digest = Float64Array;

/** A group spans at most 1/RESOLUTION in the arcsine of its rank. That is under 0.1% of the sample. */
const RESOLUTION = 512;

function compress(groups: Iterable<readonly [value: number, size: number]>, total: number): Digest {
  const out: number[] = [];
  let [before, limit] = [0, 0];
  for (const [value, size] of groups) {
    const [last, weight] = [out.length - 1, Math.abs(size)];
    if (out[last - 1] === value && out[last] > 0 && size > 0) out[last] += size;
    else if (before + weight <= limit) {
      const joined = Math.abs(out[last]) + weight;
      out[last - 1] += ((value - out[last - 1]) * weight) / joined;
      out[last] = -joined;
    } else {
      const angle = Math.min(Math.asin((2 * before) / total - 1) + 1 / RESOLUTION, Math.PI / 2);
      limit = (total * (1 + Math.sin(angle))) / 2;
      out.push(value, size);
    }
    before += weight;
  }
  return Float64Array.from(out);
}

/** Equal values come as one group, so that an atom, such as a payoff of 0, is not blurred. */
function coalesced(groups: [number, number][]): [number, number][] {
  const runs: [number, number][] = [];
  for (const [value, size] of groups) {
    const last = runs.at(-1);
    if (last?.[0] === value && last[1] > 0 && size > 0) last[1] += size;
    else runs.push([value, size]);
  }
  return runs;
}

export const groupsOf = (digest: Digest): [number, number][] =>
  Array.from({ length: digest.length / 2 }, (_, i) => [digest[2 * i], digest[2 * i + 1]]);

/** Sorts `values` in place. */
export const digestOf = (values: Float64Array): Digest =>
  compress(coalesced(Array.from(values.sort(), (value) => [value, 1])), values.length);

export const joinDigests = (a: Digest, b: Digest, total: number): Digest =>
  compress(coalesced([...groupsOf(a), ...groupsOf(b)].sort(([x], [y]) => x - y)), total);

/** The value below which the share `p` of the sample lies. */
export function quantileOf(digest: Digest, total: number, p: number): number {
  const rank = Math.min(Math.max(p * total, 0.5), total - 0.5);
  let [before, lastRank, lastValue] = [0, 0, digest[0]];
  for (const [value, size] of groupsOf(digest)) {
    // A group of equal values holds from its first rank to its last; any other only at its middle.
    const ends = size > 0 ? [before + 0.5, before + size - 0.5] : [before - size / 2];
    for (const end of ends) {
      if (rank <= end)
        return lastValue + ((value - lastValue) * (rank - lastRank)) / (end - lastRank || 1);
      [lastRank, lastValue] = [end, value];
    }
    before += Math.abs(size);
  }
  return lastValue;
}
