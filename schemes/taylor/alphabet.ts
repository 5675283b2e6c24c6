import { div, ne, select } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import { sumOver } from '../../generator/algebra/indexing.js';
import { cached, factorial, range } from '../../generator/collections.js';
import type { Wiener } from '../../generator/model/model.js';
import type { Channel, Sde } from '../../generator/model/sde.js';
import type { Vector } from '../../generator/model/vector.js';
import { type Word } from './words.js';

/** A word has at most this many noises in it. */
const PLACES = 4;

/**
 * The letters of a model. An array of noises gets several: W[j], W[k], ... stand for distinct
 * positions, and a word in them stands for the sum over all such positions.
 */
export class Alphabet {
  private readonly numbers: ReadonlyMap<Wiener, number>;

  constructor(private readonly sde: Sde) {
    this.numbers = new Map(sde.model.wieners.map((wiener, i) => [wiener, i]));
  }

  lettersOf(wiener: Wiener): number[] {
    return range(wiener.index ? PLACES : 1).map(
      (place) => 1 + PLACES * this.numbers.get(wiener)! + place,
    );
  }

  channel(letter: number): Channel {
    return this.sde.channel(
      this.sde.model.wieners[Math.floor((letter - 1) / PLACES)],
      (letter - 1) % PLACES,
    );
  }

  /** Such as `1`, `102` or `1,12`. */
  spell(word: Word): string {
    const labels = word.map((letter) => (letter === 0 ? '0' : this.channel(letter).label));
    return labels.join(labels.every(({ length }) => length === 1) ? '' : ',');
  }

  /** The word's distinct letters that stand for positions in an array. */
  symbolic(word: Word): number[] {
    return [...new Set(word)].filter((letter) => letter !== 0 && this.channel(letter).position);
  }

  /** A word in W[k] without W[j] is one that is counted already, under another name. */
  isCanonical(word: Word): boolean {
    return this.symbolic(word).every(
      (letter) => (letter - 1) % PLACES === 0 || word.includes(letter - 1),
    );
  }

  /** Sums a word's term over distinct positions. Each choice of them appears in every order. */
  total(word: Word, term: Vector): Vector {
    const families = new Map<Wiener, Channel[]>();
    for (const j of this.symbolic(word).map((letter) => this.channel(letter)))
      cached(families, j.wiener, () => []).push(j);
    const summed = (value: Expr, channels: Channel[]): Expr => {
      const positions = channels.map(({ position }) => position!);
      const tests = positions.flatMap((p, i) => positions.slice(0, i).map((q) => ne(p, q)));
      const distinct = tests.reduce((inner, test) => select(test, inner, 0), value);
      return div(
        positions.reduceRight((inner, position) => sumOver(position, inner), distinct),
        factorial(positions.length),
      );
    };
    return term.map((value) => [...families.values()].reduce(summed, value));
  }
}
