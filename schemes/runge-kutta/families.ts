/** The families of tableaux, each a mapping of its arrays onto the general form. docs/formulas.md has their formulas. */
import { addAll, div, mul, sqrt, sub } from '../../generator/algebra/arithmetic.js';
import { ONE, ZERO, type Expr } from '../../generator/algebra/expr.js';
import type { Calculus } from '../../generator/model/model.js';
import type { NoiseClass } from '../../generator/scheme/scheme.js';
import {
  combination,
  dW,
  h,
  H,
  I10OverH,
  I111OverH,
  I11OverRootH,
  J,
  link,
  rootH,
  stagesAt,
  type Factor,
  type Form,
} from './form.js';

export type Row = readonly Expr[];

/** A tableau's arrays by name. One that it leaves out is zero. */
export interface Arrays {
  readonly matrix: (name: string) => Row[];
  readonly vector: (name: string) => Row;
  readonly has: (name: string) => boolean;
}

export interface Family {
  readonly calculus: Calculus;
  /** The noise that it is meant for, the widest class first. */
  readonly classes: readonly NoiseClass[];
  readonly matrices: readonly string[];
  readonly vectors: readonly string[];
  /** Whether it is for second-order models. */
  readonly nystrom?: boolean;
  form(arrays: Arrays): Form;
}

const rowSums = (matrix: Row[]): Expr[] => matrix.map(addAll);

/** An ordinary Runge–Kutta method. Noise is stepped with the same weights as time. */
const rk: Family = {
  calculus: 'stratonovich',
  classes: ['general', 'commutative', 'additive'],
  matrices: ['A'],
  vectors: ['b', 'c'],
  form({ matrix, vector, has }) {
    const Z = stagesAt('Z', has('c') ? vector('c') : rowSums(matrix('A')));
    link(Z, matrix('A'), h, 'drift', Z);
    link(Z, matrix('A'), dW, 'all', Z);
    return {
      stages: Z,
      result: [
        ...combination(vector('b'), h, 'drift', Z),
        ...combination(vector('b'), dW, 'all', Z),
      ],
    };
  },
};

/** Rößler (2010), for additive noise. */
const sra: Family = {
  calculus: 'ito',
  classes: ['additive'],
  matrices: ['A0', 'B0'],
  vectors: ['c1', 'al', 'b1', 'b2'],
  form({ matrix, vector }) {
    const [U, G] = [stagesAt('U', rowSums(matrix('A0'))), stagesAt('V', vector('c1'))];
    link(U, matrix('A0'), h, 'drift', U);
    link(U, matrix('B0'), I10OverH, 'all', G);
    const weights = { b1: dW, b2: I10OverH };
    return {
      stages: [...U, ...G],
      result: [...combination(vector('al'), h, 'drift', U), ...weighted(vector, weights, G)],
    };
  },
};

const weighted = (
  vector: Arrays['vector'],
  factors: Record<string, Factor>,
  stages: Form['stages'],
): Form['result'] =>
  Object.entries(factors).flatMap(([name, factor]) =>
    combination(vector(name), factor, 'all', stages),
  );

/** The drift stages U and the diffusion stages V that Rößler's other families share. */
function roesslerStages({ matrix }: Arrays): [U: Form['stages'], V: Form['stages']] {
  const [U, V] = [stagesAt('U', rowSums(matrix('A0'))), stagesAt('V', rowSums(matrix('A1')), true)];
  link(U, matrix('A0'), h, 'drift', U);
  link(V, matrix('A1'), h, 'drift', U);
  return [U, V];
}

/** Rößler (2010), for scalar or diagonal noise. */
const sri: Family = {
  calculus: 'ito',
  classes: ['diagonal', 'scalar', 'additive'],
  matrices: ['A0', 'B0', 'A1', 'B1'],
  vectors: ['al', 'b1', 'b2', 'b3', 'b4'],
  form(arrays) {
    const [{ matrix, vector }, [U, V]] = [arrays, roesslerStages(arrays)];
    link(U, matrix('B0'), I10OverH, 'all', V);
    link(V, matrix('B1'), rootH, 'own', V);
    const weights = { b1: dW, b2: I11OverRootH, b3: I10OverH, b4: I111OverH };
    return {
      stages: [...U, ...V],
      result: [...combination(vector('al'), h, 'drift', U), ...weighted(vector, weights, V)],
    };
  },
};

/** Rößler (2010), for any noise, with Lévy areas. */
const sriGeneral: Family = {
  calculus: 'ito',
  classes: ['general', 'commutative', 'additive'],
  matrices: ['A0', 'A1', 'B1'],
  vectors: ['al', 'b1', 'b2'],
  form(arrays) {
    const [{ matrix, vector }, [U, V]] = [arrays, roesslerStages(arrays)];
    link(V, matrix('B1'), (draws) => div(draws.I(), sqrt(draws.h)), 'all', V);
    return {
      stages: [...U, ...V],
      result: [
        ...combination(vector('al'), h, 'drift', U),
        ...weighted(vector, { b1: dW, b2: rootH }, V),
      ],
    };
  },
};

/** Rößler (2009): weak schemes on discrete variables. */
const ri: Family = {
  calculus: 'ito',
  classes: ['general'],
  matrices: ['A0', 'B0', 'A1', 'B1', 'A2', 'B2'],
  vectors: ['al', 'b1', 'b2', 'b3', 'b4'],
  form(arrays) {
    const [{ matrix, vector }, [U, V]] = [arrays, roesslerStages(arrays)];
    const Z = stagesAt('Z', rowSums(matrix('A2')), true);
    const JJOverRootH: Factor = (draws) => div(draws.JJ(), sqrt(draws.h));
    link(U, matrix('B0'), J, 'all', V);
    link(V, matrix('B1'), rootH, 'own', V);
    link(Z, matrix('A2'), h, 'drift', U);
    link(Z, matrix('B2'), JJOverRootH, 'others', V);
    const noise = [
      ...weighted(vector, { b1: J, b2: JJOverRootH }, V),
      ...weighted(vector, { b3: J, b4: rootH }, Z),
    ];
    return {
      stages: [...U, ...V, ...Z],
      result: [...combination(vector('al'), h, 'drift', U), ...noise],
    };
  },
};

/** Rößler (2007): weak schemes on discrete variables, in Stratonovich's calculus. */
const rs: Family = {
  calculus: 'stratonovich',
  classes: ['general'],
  matrices: ['A0', 'B0', 'A1', 'B1', 'A2', 'B2', 'B3'],
  vectors: ['al', 'b1', 'b2'],
  form(arrays) {
    const [{ matrix, vector }, [U, V]] = [arrays, roesslerStages(arrays)];
    const Z = stagesAt('Z', rowSums(matrix('A2')), true);
    link(U, matrix('B0'), J, 'all', V);
    link(V, matrix('B1'), J, 'own', V);
    link(V, matrix('B3'), J, 'others', V);
    link(Z, matrix('A2'), h, 'drift', U);
    link(Z, matrix('B2'), (draws) => div(draws.area(), sqrt(draws.h)), 'others', V);
    const noise = [...weighted(vector, { b1: J }, V), ...weighted(vector, { b2: rootH }, Z)];
    return {
      stages: [...U, ...V, ...Z],
      result: [...combination(vector('al'), h, 'drift', U), ...noise],
    };
  },
};

/** Foster, dos Reis and Strange (2023), in the increment W and the space-time area H. */
const wh: Family = {
  calculus: 'stratonovich',
  classes: ['general', 'commutative', 'additive'],
  matrices: ['A', 'AW', 'AH'],
  vectors: ['b', 'bW', 'bH'],
  form({ matrix, vector }) {
    const Z = stagesAt('Z', rowSums(matrix('A')));
    link(Z, matrix('A'), h, 'drift', Z);
    link(Z, matrix('AW'), dW, 'all', Z);
    link(Z, matrix('AH'), H, 'all', Z);
    return {
      stages: Z,
      result: [
        ...combination(vector('b'), h, 'drift', Z),
        ...weighted(vector, { bW: dW, bH: H }, Z),
      ],
    };
  },
};

/** The same for additive noise, which is evaluated at the two ends of the step only. */
const whAdditive: Family = {
  calculus: 'ito',
  classes: ['additive'],
  matrices: ['A'],
  vectors: ['b', 'aW', 'aH'],
  form({ matrix, vector }) {
    const [Z, ends] = [stagesAt('Z', rowSums(matrix('A'))), stagesAt('V', [ZERO, ONE])];
    const column = (name: string): Row[] => vector(name).map((entry) => [entry]);
    link(Z, matrix('A'), h, 'drift', Z);
    link(Z, column('aW'), dW, 'all', ends);
    link(Z, column('aH'), H, 'all', ends);
    const late: Factor = (draws) => sub(div(draws.dW(), 2), draws.H());
    const noise = [
      ...combination([ONE], I10OverH, 'all', ends),
      ...combination([ZERO, ONE], late, 'all', ends),
    ];
    return {
      stages: [...Z, ...ends],
      result: [...combination(vector('b'), h, 'drift', Z), ...noise],
    };
  },
};

/** Kaneko (1995), with ν = 3. The suffixes b, t and h stand for his bar, tilde and hat. */
const kaneko: Family = {
  calculus: 'ito',
  classes: ['scalar'],
  matrices: ['A', 'Ab', 'At', 'Ah'],
  vectors: ['b', 'bb', 'bt', 'bh'],
  form({ matrix, vector }) {
    const nodes = rowSums(matrix('A'));
    const [K, Kb, Kt] = ['K', 'Kb', 'Kt'].map((name) => stagesAt(name, nodes));
    const Kh = stagesAt(
      'Kh',
      nodes.map(() => ZERO),
    );
    const v: Factor = (draws) => mul(2, draws.H());
    const q: Factor = (draws) => mul(sqrt(3), sqrt(draws.h));
    for (const stages of [K, Kb, Kt]) link(stages, matrix('A'), h, 'drift', K);
    for (const stages of [K, Kb]) link(stages, matrix('Ab'), dW, 'all', Kb);
    link(K, matrix('At'), v, 'all', Kt);
    for (const stages of [Kb, Kt, Kh]) link(stages, matrix('Ah'), q, 'all', Kh);
    const noise = [
      ...weighted(vector, { bb: dW }, Kb),
      ...weighted(vector, { bt: v }, Kt),
      ...weighted(vector, { bh: q }, Kh),
    ];
    return {
      stages: [...K, ...Kb, ...Kt, ...Kh],
      result: [...combination(vector('b'), h, 'drift', K), ...noise],
    };
  },
};

/**
 * Ma, Song, Xiao, Qin and Ding (2019). The flight (z, 0) is linear, so a position's share of the kicks
 * is h times the flight at a stage P that has taken them, less the flight at the start.
 */
const srkn: Family = {
  calculus: 'stratonovich',
  classes: ['general'],
  matrices: ['a', 'b'],
  vectors: ['gamma', 'alpha', 'beta', 'at', 'bt'],
  nystrom: true,
  form({ matrix, vector }) {
    const gamma = [...vector('gamma'), ONE];
    const [Y, P, start] = [
      stagesAt('Y', gamma.slice(0, -1)),
      stagesAt('P', gamma),
      stagesAt('start', [ZERO]),
    ];
    link(P, [...matrix('a'), vector('alpha')], h, 'force', Y);
    link(P, [...matrix('b'), vector('beta')], dW, 'all', Y);
    const flights = gamma.map((node, i) =>
      combination([sub(node, 1), ONE], h, 'flight', [start[0], P[i]]),
    );
    Y.forEach((stage, i) => stage.terms.push(...flights[i]));
    return {
      stages: Y,
      result: [
        ...flights.at(-1)!,
        ...combination(vector('at'), h, 'force', Y),
        ...combination(vector('bt'), dW, 'all', Y),
      ],
    };
  },
};

export const FAMILIES = {
  rk,
  sra,
  sri,
  'sri-general': sriGeneral,
  ri,
  rs,
  wh,
  'wh-additive': whAdditive,
  kaneko,
  srkn,
};
export type FamilyName = keyof typeof FAMILIES;
