/** Marginals of a model's exact stationary density, by quadrature of its score ∇ log ρ. */
import { leavesOf } from '../../generator/algebra/derivative.js';
import { evaluator, type Valuation } from '../../generator/algebra/evaluate.js';
import { constant, hasRole, isReduction, type Expr } from '../../generator/algebra/expr.js';
import { substitute } from '../../generator/algebra/indexing.js';
import { entryName } from '../../generator/algebra/positions.js';
import { range, sumOf } from '../../generator/collections.js';
import { equilibrium } from '../../generator/model/equilibrium.js';
import { entryOf, type Model, type State } from '../../generator/model/model.js';

/** A scalar state, or one entry of an array. */
export interface Coordinate {
  readonly state: State;
  readonly position?: number;
}

/** Where a coordinate is often found, and about how far it strays. */
export interface Bulk {
  readonly centre: number;
  readonly spread: number;
}

/** A density at increasing points. */
export interface Marginal {
  readonly x: readonly number[];
  readonly density: readonly number[];
  /** The probability that each point stands for. */
  readonly mass: readonly number[];
}

/** Nodes on each side of the centre, and how many spreads they reach, for one coordinate and for two. */
const GRIDS = [
  { nodes: 1500, reach: 1e6 },
  { nodes: 60, reach: 100 },
];
/** Doubles cannot come much nearer to an end of the domain than e^−25. */
const NEAREST = 25;
/** The share of the mass that may lie in the outermost tenth of a grid, or differ between two grids. */
const TOLERANCE = 0.01;

export const nameOf = ({ state: { variable }, position }: Coordinate): string =>
  position === undefined ? variable.name : entryName(variable, position);

const here = (expr: Expr, { state, position }: Coordinate): Expr =>
  state.index ? substitute(expr, state.index, constant(position!)) : expr;

/** The coordinate and the one, if any, that it is not independent of. Undefined if there are more. */
export function coupledTo(model: Model, first: Coordinate): Coordinate[] | undefined {
  const score = equilibrium(model);
  if (typeof score === 'string') return undefined;
  const found = new Map([[here(entryOf(first.state), first), first]]);
  for (const coordinate of found.values()) {
    for (const leaf of leavesOf(here(score.get(coordinate.state), coordinate))) {
      if (!hasRole(leaf, 'state') || found.has(leaf)) continue;
      if (isReduction(leaf) || found.size === GRIDS.length) return undefined;
      const [own = leaf, subscript] = leaf.args;
      const state = model.states.find(({ variable }) => variable === own)!;
      found.set(leaf, { state, position: subscript && evaluator(() => NaN)(subscript) });
    }
  }
  return [...found.values()];
}

/**
 * The marginal of the first coordinate of a group from `coupledTo`. Undefined if the density cannot
 * be normalised, or the quadrature does not settle.
 */
export function marginal(
  model: Model,
  parameters: Valuation,
  group: readonly Coordinate[],
  bulks: readonly Bulk[],
): Marginal | undefined {
  const score = equilibrium(model);
  if (typeof score === 'string') return undefined;
  const slopes = group.map((coordinate) => here(score.get(coordinate.state), coordinate));
  const slope = (n: number, at: readonly number[]): number =>
    evaluator((found, position) => {
      const own = group.findIndex((c) => c.state.variable === found && c.position === position);
      return own < 0 ? parameters(found, position) : at[own];
    })(slopes[n]);
  const centre = bulks.map((bulk) => bulk.centre);

  const ends = group.map((coordinate, n) => {
    const { lower, upper } = coordinate.state;
    const end = (bound: Expr | undefined, far: number): number =>
      bound ? evaluator(parameters)(here(bound, coordinate)) : far;
    const [low, high] = [end(lower, -Infinity), end(upper, Infinity)];
    // Paths do not cross a pole of the score, as where the noise is proportional to the state.
    if (Number.isFinite(slope(n, centre.with(n, 0)))) return [low, high];
    return centre[n] > 0 ? [Math.max(low, 0), high] : [low, Math.min(high, 0)];
  });

  const integrate = (fineness: number): (Marginal & { logTotal: number }) | undefined => {
    const { nodes, reach } = GRIDS[group.length - 1];
    const [xs, ys] = bulks.map((bulk, n) =>
      grid(bulk, ends[n], Math.round(fineness * nodes), reach),
    );
    const spine = climb(xs, (x) => slope(0, centre.with(0, x)));
    const logs = xs.map((x, i) => (ys ? climb(ys, (y) => slope(1, [x, y]), spine[i]) : [spine[i]]));
    const peak = logs.flat().reduce((a, b) => Math.max(a, b));
    const [dx, dy] = [widths(xs), ys ? widths(ys) : [1]];
    const cells = logs.map((row, i) => row.map((log, j) => Math.exp(log - peak) * dx[i] * dy[j]));
    const total = sumOf(cells.flat());
    const mass = cells.map((row) => sumOf(row) / total);
    const across = ys ? ys.map((_, j) => sumOf(cells.map((row) => row[j])) / total) : [];
    if (!(outermost(mass) + outermost(across) < TOLERANCE)) return undefined;
    return {
      x: xs,
      density: mass.map((m, i) => m / dx[i]),
      mass,
      logTotal: peak + Math.log(total),
    };
  };
  const coarse = integrate(0.61);
  const fine = coarse && integrate(1);
  return fine && Math.abs(fine.logTotal - coarse.logTotal) < TOLERANCE ? fine : undefined;
}

const outermost = (mass: readonly number[]): number =>
  sumOf(mass.filter((_, i) => Math.min(i, mass.length - 1 - i) < mass.length / 20));

/** The weights of the trapezoid rule. */
const widths = (x: readonly number[]): number[] =>
  x.map((own, i) => ((x[i + 1] ?? own) - (x[i - 1] ?? own)) / 2);

/** Points about the centre that thin out towards infinity, and crowd towards a finite end. */
function grid(
  { centre, spread }: Bulk,
  [low, high]: number[],
  nodes: number,
  reach: number,
): number[] {
  const [below, above] = [centre - low, high - centre];
  let [place, scale, far] = [(v: number): number => centre + v, spread, reach * spread];
  if (Number.isFinite(Math.min(below, above))) {
    [scale, far] = [Math.min(spread / below + spread / above, 1), NEAREST];
    if (above === Infinity) place = (v) => low + below * Math.exp(v);
    else if (below === Infinity) place = (v) => high - above * Math.exp(-v);
    else place = (v) => low + ((high - low) * below) / (below + above * Math.exp(-v));
  }
  const stride = Math.asinh(far / scale) / nodes;
  return range(2 * nodes + 1).map((i) => place(scale * Math.sinh((i - nodes) * stride)));
}

/** log ρ along a line, from its value at the middle point, by Gauss's two-point rule. */
function climb(x: readonly number[], slope: (x: number) => number, start = 0): number[] {
  const middle = x.length >> 1;
  const logs = x.map(() => start);
  for (const side of [-1, 1]) {
    for (let i = middle + side; i >= 0 && i < x.length; i += side) {
      const [mid, half] = [(x[i] + x[i - side]) / 2, (x[i] - x[i - side]) / 2];
      const offset = half / Math.sqrt(3);
      const next = logs[i - side] + half * (slope(mid - offset) + slope(mid + offset));
      // Far out a formula may overflow, where the density has long since vanished.
      logs[i] = !Number.isFinite(next) && logs[i - side] < -100 ? -Infinity : next;
    }
  }
  return logs;
}
