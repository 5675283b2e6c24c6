/**
 * The conditions on a Runge–Kutta tableau with summed jumps (Huang, Shi and Zhang, table 3.1). A node is time, the
 * Wiener process or the count of jumps. Trees of one and of two nodes decide between strong order ½ and 1.
 */
import { range, sumOf } from '../../generator/collections.js';
import type { JumpTableau } from '../../schemes/jumps/tableau.js';
import { weightedCourses } from './courses.js';
import { RandomVariables } from './moments.js';
import { DOUBLES, isNegligible, rounded } from './numbers.js';
import { Ring } from './polynomial.js';
import type { Failure } from './report.js';
import type { Coefficient } from './series.js';

const [TIME, WIENER, JUMP] = [0, 1, 2];
const FIELDS = ['f', 'g', 'c'];

/** The colours from the leaf to the root. */
const TREES = range(3).flatMap((root) => [[root], ...range(3).map((leaf) => [leaf, root])]);

/** The trees whose error has a mean square of a lower power of h than 2 `order` + 1. */
export function unmetJumpTrees(
  { A, B, C, alpha, beta, gamma }: JumpTableau,
  order: number,
): Failure[] {
  const variables = new RandomVariables();
  const ring = new Ring(DOUBLES, variables.unit);
  const [read, number] = [ring.reader(), (x: number) => ring.constant(rounded(x))];

  /** The iterated integral of a word over a unit step with jumps at these times, by Chen's relation. */
  function exact(word: readonly number[], times: readonly number[]): Coefficient {
    const ends = [0, ...times, 1];
    const over = (own: readonly number[], part: number): Coefficient => {
      if (part % 2 === 1) return number(Number(own.join() === `${JUMP}`));
      if (own.includes(JUMP)) return ring.zero;
      const scale = (ends[part / 2 + 1] - ends[part / 2]) ** powerOf(own);
      return ring.times(
        read(variables.J(own.map((colour) => colour * (1 + part / 2)))),
        number(scale),
      );
    };
    const parts = range(2 * times.length + 1);
    const across = parts.flatMap((late) =>
      word.length > 1
        ? range(late).map((early) => ring.times(over([word[0]], early), over([word[1]], late)))
        : [],
    );
    return ring.sum([...parts.map((part) => over(word, part)), ...across]);
  }

  return TREES.flatMap((tree): Failure[] => {
    const [root, leaf] = tree.toReversed();
    const [[weights], stages] = [[alpha, beta, gamma][root], [A, B, C][leaf]];
    const elementary = sumOf(weights.map((weight, i) => weight * (stages ? sumOf(stages[i]) : 1)));
    for (let jumps = 0; 2 * powerOf(tree) + jumps < 2 * order + 1; jumps++) {
      const squares = weightedCourses([undefined], jumps, () => 1).map(({ course, weight }) => {
        const times = course.map(({ at }) => at);
        const own = ring.product([
          number(elementary),
          ...tree.map((colour) => exact([colour], times)),
        ]);
        const error = ring.minus(own, exact(tree, times));
        return ring.times(variables.mean(ring, ring.times(error, error)), number(weight));
      });
      const square = ring.sum(squares).get(ring.unit);
      if (!square || isNegligible(square)) continue;
      const size = Number(square.value.toPrecision(10));
      return [
        {
          kind: 'pathwise',
          tree: stages ? `[${leaf}]${root}` : `${root}`,
          differential: stages ? `${FIELDS[root]}′(${FIELDS[leaf]})` : FIELDS[root],
          residual: `a mean square of ${size} λ^${jumps} h^${2 * powerOf(tree) + jumps}`,
          size,
        },
      ];
    }
    return [];
  });
}

/** The power of h that an integral has for a given number of jumps. */
const powerOf = (word: readonly number[]): number =>
  sumOf(word.map((colour) => (colour === TIME ? 1 : colour === WIENER ? 0.5 : 0)));
