/**
 * Scalar equations as matrices of formulas. A state whose noise is in proportion to it is replaced by its logarithm,
 * in which a price is linear, and a step is nearer to normal.
 */
import {
  add,
  addAll,
  call,
  div,
  factorsOf,
  mul,
  mulAll,
  sub,
} from '../../../generator/algebra/arithmetic.js';
import { partial } from '../../../generator/algebra/derivative.js';
import { evaluator } from '../../../generator/algebra/evaluate.js';
import {
  hasRole,
  traversal,
  variable,
  ZERO,
  type Expr,
  type Variable,
} from '../../../generator/algebra/expr.js';
import { mapOperands, substitution } from '../../../generator/algebra/indexing.js';
import { dot, type Matrix } from '../../../generator/algebra/matrix.js';
import { testZero } from '../../../generator/algebra/zero.js';
import { partition } from '../../../generator/collections.js';
import type { Mark } from '../../../generator/model/events.js';
import type { Jump, ParameterValues, State } from '../../../generator/model/model.js';
import { valuation } from '../../../generator/model/parameters.js';
import { boundedOnlyByZero, perUnit } from '../../../schemes/transitions/degree.js';
import { isExact, type Column, type Series } from './likelihood.js';
import type { Observed } from './scalar.js';

/** A column whose value, or its logarithm, is normal given the state. An exact one has a deviation of 0. */
interface NormalColumn {
  readonly mean: Expr;
  readonly sd: Expr;
  readonly logged: boolean;
}

/** In its formulas the variable of a `logged` state stands for the logarithm. */
export interface Diffusion extends Observed {
  readonly x: readonly Variable[];
  readonly logged: readonly boolean[];
  readonly drift: readonly Expr[];
  /** A row for each state, and a column for each noise. */
  readonly B: Matrix;
  readonly jumps: readonly { rate: Expr; marks: readonly Mark[]; effect: readonly Expr[] }[];
  /** For each column. */
  readonly normal: readonly (NormalColumn | undefined)[];
}

const exp = (x: Expr): Expr => call('exp', x);

/** A logarithm that undoes the exponentials among the factors. */
function logOf(expr: Expr): Expr {
  const [powers, rest] = partition(factorsOf(expr), ({ op }) => op === 'exp');
  return addAll([...powers.map(({ args }) => args[0]), call('log', mulAll(rest))]);
}

export function diffusionOf(
  { model, columns }: Observed,
  series: readonly Series[],
  values: ParameterValues,
): Diffusion {
  const { states, wieners } = model;
  const logged = states.map((state) => isGeometric({ model, columns }, state, series, values));
  const logs = new Set<Expr>(states.filter((_, i) => logged[i]).map(({ variable }) => variable));
  const inLogs = traversal<Expr>((expr, recur) => {
    if (logs.has(expr)) return exp(expr);
    return expr.op === 'log' ? logOf(recur(expr.args[0])) : mapOperands(expr, recur);
  });
  const relative = (f: Expr, i: number): Expr =>
    logged[i] ? (perUnit(f, states[i]) ?? div(f, states[i].variable)) : f;

  const B = states.map((state, i) =>
    wieners.map((w) => inLogs(partial(relative(model.noiseTerm.get(state), i), w.variable))),
  );
  const seen = columns.map((own) => (isExact(own) ? own : { ...own, args: own.args.map(inLogs) }));
  const normalOf = (column: Column): NormalColumn | undefined => {
    if (isExact(column))
      return { mean: column.state.variable, sd: ZERO, logged: logs.has(column.state.variable) };
    const { law, args } = column;
    if (law !== 'normal' && law !== 'lognormal') return undefined;
    return { mean: args[0], sd: args[1], logged: law === 'lognormal' };
  };
  return {
    model,
    columns: seen,
    x: states.map(({ variable }) => variable),
    logged,
    drift: states.map((state, i) =>
      sub(inLogs(relative(model.drift.get(state), i)), logged[i] ? div(dot(B[i], B[i]), 2) : 0),
    ),
    B,
    jumps: model.jumps.map((jump) => {
      const { marks, plain } = withNormalMarks(jump);
      const effect = states.map((state, i) => {
        const change = plain(inLogs(relative(jump.effect.get(state), i)));
        return logged[i] ? logOf(add(1, change)) : change;
      });
      return { rate: inLogs(jump.rate), marks, effect };
    }),
    normal: seen.map(normalOf),
  };
}

/** A lognormal mark becomes the exponential of a normal one, and `plain` writes every such exponential alike. */
function withNormalMarks({ marks }: Jump): { marks: Mark[]; plain: (expr: Expr) => Expr } {
  const logs = new Set<Expr>(
    marks.filter(({ law }) => law.law === 'lognormal').map(({ variable }) => variable),
  );
  return {
    marks: marks.map((own) =>
      logs.has(own.variable) ? { ...own, law: { ...own.law, law: 'normal' } } : own,
    ),
    plain: traversal<Expr>((expr, recur) => {
      if (logs.has(expr)) return exp(expr);
      return expr.op === 'expm1' ? sub(exp(recur(expr.args[0])), 1) : mapOperands(expr, recur);
    }),
  };
}

/** Whether the noise of a state is in proportion to it, and the state is known to be positive. */
function isGeometric(
  { model, columns }: Observed,
  state: State,
  series: readonly Series[],
  values: ParameterValues,
): boolean {
  const noise = perUnit(model.noiseTerm.get(state), state);
  if (!noise || noise === ZERO || !boundedOnlyByZero(state)) return false;
  const j = columns.findIndex((own) => isExact(own) && own.state === state);
  const { law, args } = state.initial;
  const startsPositive =
    law === 'fixed'
      ? evaluator(valuation(values))(args[0]) > 0
      : ['lognormal', 'gamma', 'exponential'].includes(law);
  if (j >= 0)
    return series.every(
      ({ given, rows }) =>
        (given[j] > 0 || startsPositive) && ![given, ...rows].some((row) => row[j] <= 0),
    );
  return startsPositive && !!perUnit(model.drift.get(state), state) && model.jumps.length === 0;
}

/** It must equal its tangent at any other point. A jump or a kink fails that too. */
export function isAffine(f: Expr, x: Diffusion['x']): boolean {
  const others = x.map(({ name }, ordinal) => variable(`${name}'`, 'state', { ordinal }));
  const moved = substitution(new Map(x.map((own, i) => [own, others[i]])));
  const rise = x.map((own, i) => mul(partial(f, own), sub(others[i], own)));
  return testZero(sub(moved(f), addAll([f, ...rise]))).holds;
}

/** Whether a formula only rises, or only falls, with one linear combination of the states. */
export function isMonotone(f: Expr, x: Diffusion['x']): boolean {
  const moving = f.args.filter((arg) => hasRole(arg, 'state'));
  const keepsOrder = ['add', 'mul', 'exp', 'log'].includes(f.op) && moving.length === 1;
  return keepsOrder ? isMonotone(moving[0], x) : isAffine(f, x);
}
