/** A class of noise, as the trees that it has and the relations among their elementary differentials. */
import { Rational } from '../../generator/algebra/rational.js';
import { cached, range } from '../../generator/collections.js';
import type { NoiseClass } from '../../generator/scheme/scheme.js';
import { tree, type Colour, type Grammar, type Tree } from './trees.js';

/** For each independent differential: a tree that stands for it, and how much of it each tree holds. */
type Quotient = { tree: Tree; shares: [Tree, Rational][] }[];

/** Two noises show every way in which columns meet; a third shows how pairs of them do. */
export const NOISE_COUNT: Record<NoiseClass, number> = {
  general: 3,
  commutative: 2,
  diagonal: 2,
  scalar: 1,
  additive: 2,
  none: 0,
};

export function grammarOf(noise: NoiseClass, { nystrom = false, time = true }): Grammar {
  const columns = range(NOISE_COUNT[noise]).map((j) => j + 1);
  const clock: Colour[] = time ? ['t'] : [];
  const kicks: Colour[] = ['f', ...columns];
  const inState = (colour: Colour): Colour[] => {
    if (typeof colour === 'number' && noise === 'additive') return [];
    if (nystrom) return ['v'];
    return typeof colour === 'number' && noise === 'diagonal' ? ['f', colour] : kicks;
  };
  return {
    roots: nystrom ? ['v', ...kicks] : kicks,
    under: (colour) => (colour === 'v' ? kicks : [...inState(colour), ...clock]),
  };
}

export function quotient(noise: NoiseClass, trees: readonly Tree[]): Quotient {
  if (noise === 'commutative')
    return modulo(
      trees,
      trees.flatMap((root) => commutations(root)),
    );
  const groups = new Map<string, Tree[]>();
  for (const root of trees)
    cached(groups, noise === 'diagonal' ? diagonalKey(root) : root.text, () => []).push(root);
  return [...groups.values()].map((group) => ({
    tree: group[0],
    shares: group.map((member) => [member, Rational.ONE]),
  }));
}

/** With diagonal noise the derivatives of one column are numbers, so their order in a product is immaterial. */
function diagonalKey(root: Tree): string {
  if (typeof root.colour !== 'number')
    return `[${root.children.map(diagonalKey).sort().join()}]${root.colour}`;
  const factors = ({ children }: Tree): string[] => [
    `d${children.filter(({ colour }) => colour !== 't').length}/${children.length}`,
    ...children.flatMap((child) =>
      child.colour === root.colour
        ? factors(child)
        : child.colour === 't'
          ? []
          : diagonalKey(child),
    ),
  ];
  return `{${factors(root).sort().join()}}${root.colour}`;
}

type Relation = [Tree, number][];

/** g_j'(g_k) = g_k'(g_j), differentiated along the branches that the two nodes carry, wherever in the tree they are. */
function commutations({ colour, children }: Tree): Relation[] {
  return children.flatMap((child, i) => {
    const below = commutations(child).map((relation): Relation =>
      relation.map(([branch, sign]) => [tree(colour, children.with(i, branch)), sign]),
    );
    if (typeof colour !== 'number' || typeof child.colour !== 'number' || colour === child.colour)
      return below;
    const branches = [...children.toSpliced(i, 1), ...child.children];
    const side = (outer: Colour, inner: Colour, sign: number): Relation =>
      range(2 ** branches.length).map((bits) => {
        const [kept, passed] = [0, 1].map((bit) =>
          branches.filter((_, n) => ((bits >> n) & 1) === bit),
        );
        return [tree(outer, [...kept, tree(inner, passed)]), sign];
      });
    return [...below, [...side(colour, child.colour, 1), ...side(child.colour, colour, -1)]];
  });
}

type Combination = Map<string, Rational>;

/** Gaussian elimination: each independent relation expresses one tree in the others. */
function modulo(trees: readonly Tree[], relations: readonly Relation[]): Quotient {
  const rules = new Map<string, Combination>();
  const reduce = (
    terms: Iterable<[string, Rational]>,
    into: Combination = new Map(),
  ): Combination => {
    for (const [text, c] of terms) {
      const rule = rules.get(text);
      if (rule)
        reduce(
          [...rule].map(([other, d]) => [other, c.times(d)]),
          into,
        );
      else if (into.set(text, c.plus(into.get(text) ?? Rational.ZERO)).get(text)!.sign === 0)
        into.delete(text);
    }
    return into;
  };
  for (const relation of relations) {
    const [pivot, ...rest] = reduce(relation.map(([{ text }, sign]) => [text, Rational.of(sign)]));
    if (pivot)
      rules.set(pivot[0], new Map(rest.map(([text, c]) => [text, c.over(pivot[1]).negated()])));
  }
  const basis = new Map(
    trees
      .filter(({ text }) => !rules.has(text))
      .map((root): [string, Quotient[number]] => [root.text, { tree: root, shares: [] }]),
  );
  for (const root of trees)
    for (const [text, share] of reduce([[root.text, Rational.ONE]]))
      basis.get(text)!.shares.push([root, share]);
  return [...basis.values()];
}
