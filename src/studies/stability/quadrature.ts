/** A lattice rule over whatever a step draws, handed to it in place of the random stream. */
import { Random } from '../../runtime/random.js';

/** Off the centre, or the even and the odd nodes would be mirror images, and always agree. */
const OFFSET = 0.37;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

const coprime = (a: number, b: number): boolean => (b === 0 ? a === 1 : coprime(b, a % b));

export class Quadrature extends Random {
  /** Of the current node, as far as it has been drawn. Weights average to about 1. */
  weight = 1;
  private node = 0;
  private dimension = 0;
  private readonly multiplier: number;

  /** A multiple of 6 nodes meets the probabilities of two- and three-point variables exactly. */
  constructor(readonly nodes: number) {
    super(0);
    let multiplier = Math.round(GOLDEN * nodes);
    while (!coprime(multiplier, nodes)) multiplier++;
    this.multiplier = multiplier;
  }

  override restart(node: number): void {
    [this.node, this.dimension, this.weight] = [node, 0, 1];
  }

  override uniform(): number {
    const u = (this.node + OFFSET) / this.nodes;
    this.node = (this.node * this.multiplier) % this.nodes;
    this.dimension++;
    return u;
  }

  /** Logistic nodes reach the far tails, where high moments live. Later draws get more even weights. */
  override normal(): number {
    const scale = this.dimension < 2 ? 1 : 0.6;
    const u = this.uniform();
    const z = scale * Math.log(u / (1 - u));
    this.weight *= (scale * Math.exp(-(z * z) / 2)) / (Math.sqrt(2 * Math.PI) * u * (1 - u));
    return z;
  }
}
