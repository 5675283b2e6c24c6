/** Coloured rooted trees, which index the terms of a stochastic B-series (Burrage and Burrage, 2000). */
import { cached, factorial, range } from '../../generator/collections.js';

/**
 * `f` is the drift and a number the column of that noise. `v` is the flight of a second-order model,
 * the leaf `t` a derivative in time, and the root `φ` the test function of a weak condition.
 */
export type Colour = 'f' | 'v' | 't' | 'φ' | number;

export interface Tree {
  readonly colour: Colour;
  readonly children: readonly Tree[];
  /** Equal trees have equal text: `[1,[1]1]f`. */
  readonly text: string;
}

export function tree(colour: Colour, unsorted: readonly Tree[] = []): Tree {
  const children = unsorted.toSorted(
    (a, b) => a.text.length - b.text.length || Number(a.text > b.text) - Number(a.text < b.text),
  );
  return {
    colour,
    children,
    text:
      children.length > 0 ? `[${children.map(({ text }) => text).join()}]${colour}` : `${colour}`,
  };
}

const ownOrder = (colour: Colour): number =>
  colour === 'φ' ? 0 : typeof colour === 'number' ? 0.5 : 1;

/** σ: the number of ways to permute equal branches. */
export function symmetry({ children }: Tree): number {
  const texts = children.map(({ text }) => text);
  const permutations = [...new Set(texts)].map((text) =>
    factorial(texts.filter((other) => other === text).length),
  );
  return [...permutations, ...children.map(symmetry)].reduce((a, b) => a * b, 1);
}

/** The elementary differential, such as `f''(g1, g1'(g1))` or `g1_t`. */
export function differential({ colour, children }: Tree): string {
  const args = children.filter((child) => child.colour !== 't');
  const inTime = 't'.repeat(children.length - args.length);
  const name = (typeof colour === 'number' ? `g${colour}` : colour) + (inTime && `_${inTime}`);
  return args.length > 0
    ? `${name}${"'".repeat(args.length)}(${args.map(differential).join(', ')})`
    : name;
}

/** Which trees a class of models has. */
export interface Grammar {
  /** The colours of a root, and of the branches under `φ`. */
  readonly roots: readonly Colour[];
  under(colour: Colour): readonly Colour[];
}

export class Forest {
  private readonly known = new Map<string, Tree[]>();

  constructor(private readonly grammar: Grammar) {}

  /** The trees of one order, a multiple of ½. */
  trees(order: number, roots = this.grammar.roots): Tree[] {
    return roots.flatMap((colour) =>
      cached(this.known, `${colour} ${order}`, () => {
        const rest = order - ownOrder(colour);
        const colours =
          colour === 'φ' ? this.grammar.roots : colour === 't' ? [] : this.grammar.under(colour);
        if (rest <= 0) return rest === 0 ? [tree(colour)] : [];
        const candidates = range(2 * rest).flatMap((n) =>
          this.trees((n + 1) / 2, colours).map((branch) => ({ branch, order: (n + 1) / 2 })),
        );
        const all = multisets(candidates, rest, candidates.length);
        // The flight is linear, so it has one branch at most.
        return all
          .filter(({ length }) => colour !== 'v' || length === 1)
          .map((children) => tree(colour, children));
      }),
    );
  }
}

/** The ways to reach a total order with the first `count` candidates, each as often as it fits. */
function multisets(
  candidates: readonly { branch: Tree; order: number }[],
  total: number,
  count: number,
): Tree[][] {
  if (total === 0) return [[]];
  const found: Tree[][] = [];
  for (let i = 0; i < count && candidates[i].order <= total; i++) {
    for (const rest of multisets(candidates, total - candidates[i].order, i + 1))
      found.push([candidates[i].branch, ...rest]);
  }
  return found;
}
