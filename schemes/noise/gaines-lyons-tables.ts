/**
 * The tables of Gaines and Lyons (1994), computed here. On a unit step, f(r, a) is the joint density
 * of the length r of the increment and the area a. The sampler works on a ≥ 0, so a probability is
 * twice a volume under f.
 */
import { cached, range } from '../../generator/collections.js';

/** f(r, a) = r Σ weight · exp(−r² decay) · cos(a x): the trapezoid rule on Lévy's formula. */
export function quadrature(
  spacing: number,
  reach: number,
): { x: number; weight: number; decay: number }[] {
  return range(Math.round(reach / spacing) + 1).map((n) => {
    const x = n * spacing;
    return n === 0
      ? { x, weight: spacing / Math.PI / 2, decay: 0.5 }
      : { x, weight: (spacing * x) / Math.sinh(x) / Math.PI, decay: x / Math.tanh(x) / 2 };
  });
}

const NODES = quadrature(1 / 8, 40);

/** Σ u(r, node) v(a, node), each factor computed once for each of its arguments. */
function separable(
  u: (r: number, node: (typeof NODES)[number]) => number,
  v: (a: number, x: number) => number,
): (r: number, a: number) => number {
  const [rows, columns] = [new Map<number, Float64Array>(), new Map<number, Float64Array>()];
  return (r, a) => {
    const row = cached(rows, r, () => Float64Array.from(NODES, (node) => u(r, node)));
    const column = cached(columns, a, () => Float64Array.from(NODES, ({ x }) => v(a, x)));
    let total = 0;
    for (let n = 0; n < row.length; n++) total += row[n] * column[n];
    return total;
  };
}

export const density = separable(
  (r, { weight, decay }) => r * weight * Math.exp(-r * r * decay),
  (a, x) => Math.cos(a * x),
);

/** The volume under f beyond r and between 0 and a. */
const beyond = separable(
  (r, { weight, decay }) => (weight * Math.exp(-r * r * decay)) / (2 * decay),
  (a, x) => (x === 0 ? a : Math.sin(a * x) / x),
);

export const volume = (r1: number, r2: number, a1: number, a2: number): number =>
  beyond(r1, a2) - beyond(r1, a1) - beyond(r2, a2) + beyond(r2, a1);

/** A square of the (r, a) plane, and the probability of the part of the volume that it stands for. */
export interface Cell {
  readonly r: number;
  readonly a: number;
  readonly side: number;
  readonly probability: number;
}

/** A stack of boxes that lies wholly under f. */
export interface Piece extends Cell {
  readonly level: number;
  readonly boxes: number;
}

/** What lies between the boxes' top, `low`, and f. f less its bilinear interpolant is within ±`squeeze`. */
interface Wedge extends Cell {
  readonly low: number;
  readonly high: number;
  readonly corners: readonly number[];
  readonly squeeze: number;
}

const LEVELS = 5;
const CORE = 4;

const cornersOf = (r: number, a: number, side: number): number[] => [
  density(r, a),
  density(r + side, a),
  density(r, a + side),
  density(r + side, a + side),
];
const squares = (side: number, width: number, height: number): [number, number][] =>
  range(width / side).flatMap((i) =>
    range(height / side).map((j): [number, number] => [i * side, j * side]),
  );
const sideAt = (level: number): number => 2 ** (1 - level);
const unitAt = (level: number): number => 2 ** -(5 + level);

function boxesUnder(r: number, a: number, level: number): number {
  if (level === 0) return 0;
  const side = sideAt(level);
  return Math.floor(Math.min(...cornersOf(r - (r % side), a - (a % side), side)) / unitAt(level));
}

export function pieces(): Piece[] {
  return range(LEVELS)
    .map((n) => n + 1)
    .flatMap((level) =>
      squares(sideAt(level), CORE, CORE).map(([r, a]) => {
        const [side, boxes] = [
          sideAt(level),
          boxesUnder(r, a, level) - 2 * boxesUnder(r, a, level - 1),
        ];
        return { r, a, side, level, boxes, probability: 2 * boxes * side * side * unitAt(level) };
      }),
    )
    .filter(({ boxes }) => boxes > 0);
}

function wedge(r: number, a: number, side: number, low: number): Wedge {
  const corners = cornersOf(r, a, side);
  const gaps = squares(1 / 4, 5 / 4, 5 / 4).map(([u, v]) => {
    const weights = [(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v];
    return Math.abs(
      density(r + u * side, a + v * side) -
        weights.reduce((sum, weight, i) => sum + weight * corners[i], 0),
    );
  });
  // The gap is searched on a grid, so it is padded for what lies between the points.
  const squeeze = 1.25 * Math.max(...gaps);
  const probability = 2 * (volume(r, r + side, a, a + side) - low * side * side);
  return { r, a, side, probability, low, high: Math.max(...corners) + squeeze, corners, squeeze };
}

/**
 * The paper covers the tail with nine regions, each with an envelope of its own, and leaves out a
 * probability of 3.8e-7. Here it is more wedges, with no boxes under them, and 1e-8 is left out.
 */
export function wedges(): Wedge[] {
  const core = squares(sideAt(LEVELS), CORE, CORE).map(([r, a]) =>
    wedge(r, a, sideAt(LEVELS), boxesUnder(r, a, LEVELS) * unitAt(LEVELS)),
  );
  const tail = squares(1 / 4, 8, 14)
    .filter(([r, a]) => r >= CORE || a >= CORE)
    .map(([r, a]) => wedge(r, a, 1 / 4, 0));
  return [...core, ...tail.filter(({ probability }) => probability > 2e-11)];
}

/** Walker's alias table: choose a column at random, and keep it with probability `keep`, or else take its alias. */
export function aliasTable(weights: readonly number[]): { keep: number[]; alias: number[] } {
  const total = weights.reduce((a, b) => a + b);
  const keep = weights.map((weight) => (weight * weights.length) / total);
  const alias = range(weights.length);
  const [small, large] = [alias.filter((i) => keep[i] < 1), alias.filter((i) => keep[i] >= 1)];
  while (small.length > 0 && large.length > 0) {
    const [poor, rich] = [small.pop()!, large.pop()!];
    alias[poor] = rich;
    keep[rich] -= 1 - keep[poor];
    (keep[rich] < 1 ? small : large).push(rich);
  }
  return { keep, alias };
}
