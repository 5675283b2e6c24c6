/**
 * The general explicit Runge–Kutta method for jump diffusions (Huang, Shi and Zhang, equations 2.4 and 2.5):
 *
 *     Y_i = y + Σ_j A_ij f(Y_j) h + B_ij g(Y_j) dW + C_ij S(Y_j),   S(Y) = Σ c(Y, z) over the step's jumps,
 *
 * and the step likewise with alpha, beta and gamma. Its stages are known only at the end, so the marks are kept until then.
 */
import { add, addAll, lt, mul, select } from '../../generator/algebra/arithmetic.js';
import { index, NAN, ZERO, type Expr, type Variable } from '../../generator/algebra/expr.js';
import { substitution, sumOver } from '../../generator/algebra/indexing.js';
import { range, sumOf } from '../../generator/collections.js';
import { Entry } from '../../generator/document.js';
import { demand } from '../../generator/errors.js';
import { entryOf } from '../../generator/model/model.js';
import { Vector } from '../../generator/model/vector.js';
import type { OptionSpec } from '../../generator/scheme/options.js';
import { defineScheme, type StepContext } from '../../generator/scheme/scheme.js';
import { readRows } from '../weights.js';
import { JUMP_PROBE } from './probe.js';
import { requirePoisson } from './sums.js';

/** A path with more jumps of one noise in a step fails. */
const MOST_JUMPS = 16;

type Rows = readonly (readonly number[])[];

const rows = (about: string, fallback: string): OptionSpec<Rows> => ({
  about,
  accepts: `rows such as "${fallback}" (the default)`,
  fallback: readRows(new Entry(fallback, {}), {}),
  read: (entry) => readRows(entry, {}),
});

const OPTIONS = {
  A: rows('the drift in the stages', '0,0;1,0'),
  B: rows('the diffusion in the stages', '0,0;1/2,0'),
  C: rows('the jumps in the stages', '0,0;1,0'),
  alpha: rows('the drift in the step', '1/3,2/3'),
  beta: rows('the diffusion in the step', '0,1'),
  gamma: rows('the jumps in the step', '1,0'),
};
export type JumpTableau = Readonly<Record<keyof typeof OPTIONS, Rows>>;

function requireConsistent(tableau: JumpTableau): void {
  const {
    B,
    C,
    alpha: [{ length }],
    beta: [beta],
    gamma: [gamma],
  } = tableau;
  const holds = (name: string, fact: boolean, reason: string): void =>
    demand(
      fact,
      `option.${name}`,
      reason,
      'Give rows as "a,b;c,d", which together make a consistent explicit method.',
    );
  const near = (a: number, b: number): boolean => Math.abs(a - b) < 1e-12;
  for (const [name, given] of Object.entries(tableau)) {
    const square = name.length === 1;
    holds(
      name,
      given.length === (square ? length : 1) && given.every((row) => row.length === length),
      `this does not fit ${length} stages`,
    );
    if (square)
      holds(
        name,
        given.every((row, i) => row.slice(i).every((entry) => entry === 0)),
        'a stage may use only earlier ones',
      );
    else holds(name, near(sumOf(given[0]), 1), 'the weights do not sum to 1');
  }
  holds(
    'B',
    near(sumOf(beta.map((weight, i) => weight * sumOf(B[i]))), 0.5),
    'beta·Be is not 1/2, so the limit is not the Stratonovich solution',
  );
  holds(
    'gamma',
    gamma.every((weight, i) => weight === 0 || C[i].every((entry) => entry === 0)),
    'a jump would be taken from a stage that has already jumped',
  );
}

/** Keeps each noise's marks in the order of their arrival, and gives S. */
function summedJumps({ sde, memory, jumps, k }: StepContext<unknown>): {
  S: Vector;
  overflow: Expr;
} {
  requirePoisson(sde.model);
  const n = index('n', MOST_JUMPS, 900);
  const kept = new Map(
    sde.model.jumps.map((jump) => {
      const count = memory.scalar(`count_${jump.name}`, () => ZERO);
      count.keep(ZERO);
      return [
        jump,
        {
          count,
          marks: jump.marks.map(
            ({ variable }) => memory.scalar(`marks_${variable.name}`, () => ZERO, n).slots[0],
          ),
        },
      ];
    }),
  );
  jumps.collect((_, jump) => {
    const { count, marks } = kept.get(jump)!;
    marks.forEach((slot, i) =>
      k.assign(slot, select(lt(n, count.value), entryOf(slot), jump.marks[i].variable)),
    );
    k.assign(count.slots[0], add(count.value, 1));
  });
  const parts = [...kept].map(([jump, { count, marks }]) => {
    const nth = substitution(
      new Map<Variable, Expr>(marks.map((slot, i) => [jump.marks[i].variable, entryOf(slot)])),
    );
    return jumps.effectOf(jump).map((c) => sumOver(n, select(lt(n, count.value), nth(c), 0)));
  });
  return {
    S: Vector.sum(parts),
    overflow: addAll([...kept.values()].map(({ count }) => lt(MOST_JUMPS, count.value))),
  };
}

export const jumpSrk = defineScheme({
  id: 'jump-srk',
  title: 'Runge–Kutta with summed jumps, from a tableau',
  source: 'Huang, Shi and Zhang (2012), equations 2.4 and 2.5',
  calculus: 'stratonovich',
  jumps: 'own',
  probe: JUMP_PROBE,
  options: OPTIONS,
  orders: () => ({ general: { strong: 0.5, weak: 1 } }),
  step(context) {
    const { sde, x, t, h, noise, k, options } = context;
    requireConsistent(options);
    const { A, B, C, alpha, beta, gamma } = options;
    const { S, overflow } = summedJumps(context);
    noise.increments();
    const slopes: Vector[][] = [];
    const combined = (...weights: (readonly number[])[]): Vector =>
      x.plus(
        ...slopes.flatMap((parts, j) => parts.map((part, kind) => part.times(weights[kind][j]))),
      );
    for (const i of range(A.length)) {
      const at = sde.at(
        k.stage(`Y${i + 1}`, `Stage ${i + 1}`, combined(A[i], B[i], C[i])),
        add(t, mul(sumOf(A[i]), h)),
      );
      slopes.push(
        [sde.drift.times(h), sde.noiseTerm, S].map((part, kind) =>
          k.stage(`${'fgS'[kind]}${i + 1}`, 'Its increments', at(part)),
        ),
      );
    }
    return combined(alpha[0], beta[0], gamma[0]).map((value) => select(overflow, NAN, value));
  },
});
