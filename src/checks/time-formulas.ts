/** The parts of a model that vary with t, in the form that has interval bounds. */
import { freeVariables, nodesOf, TIME, type Expr } from '../../generator/algebra/expr.js';
import { symbolsIn } from '../../generator/algebra/notations.js';
import { cellOf } from '../../generator/algebra/positions.js';
import { argumentsOf, type Spline } from '../../generator/algebra/spline.js';
import { initialEvaluator } from '../../generator/model/initial.js';
import type { Model } from '../../generator/model/model.js';
import type { Run } from '../../schemes/advice.js';
import { bounds, OPERATIONS, type Curve, type TimeFormula } from '../runtime/interval.js';

interface Forcing {
  readonly formula: Expr;
  readonly tree: TimeFormula;
}

/** The runtime has no bounds on these, and something of the same shape stands in. */
const OUTLINED = ['erf', 'erfc', 'exprel', 'lookup', 'piece'];

const MOST_SYMBOLS = 500;
const MOST_FORMULAS = 200;

/** The parts of the formulas that vary with t, with the state held where it starts. */
export function forcingsIn(
  model: Model,
  run: Run,
  formulas: readonly Expr[],
  wanted: (part: Expr) => boolean,
): Forcing[] {
  const varies = (part: Expr): boolean => freeVariables(part).has(TIME);
  const evaluate = initialEvaluator(model, run);
  const treeOf = (part: Expr): TimeFormula => {
    if (!varies(part)) return evaluate(part);
    if (part.op === 'lookup') return outlineOf(part);
    if (part.op === 'piece') return treeOf(part.args[0]);
    if (part.op === 'exprel') return ['exp', ['mul', 0.5, treeOf(part.args[0])]];
    if (part.op === 'erfc') return ['add', 1, ['mul', -1, ['tanh', treeOf(part.args[0])]]];
    return part === TIME ? 't' : [part.op === 'erf' ? 'tanh' : part.op, ...part.args.map(treeOf)];
  };
  /** The broken line along the argument that varies, through the row that the other is in. */
  const outlineOf = (part: Expr): Curve => {
    const [{ axes, values }, args] = [(part.args[0] as Spline).grid, argumentsOf(part)];
    const axis = args.findIndex(varies);
    const knots = axes[axis].data;
    if (axes.length === 1) return { of: treeOf(args[0]), knots, values: values.data };
    const other = evaluate(args[1 - axis]);
    const row = Math.max(
      axes[1 - axis].data.findLastIndex((knot) => knot <= other),
      0,
    );
    const at = (n: number): number =>
      values.data![
        cellOf(
          axis ? [row, n] : [n, row],
          axes.map(({ length }) => length!),
        )
      ];
    return { of: treeOf(args[axis]), knots, values: knots.map((_, n) => at(n)) };
  };
  const isBoundable = (whole: Expr): boolean =>
    symbolsIn(whole) <= MOST_SYMBOLS &&
    nodesOf([whole]).every(
      (part) =>
        part === TIME || !varies(part) || OUTLINED.includes(part.op) || part.op in OPERATIONS,
    );
  return nodesOf(formulas.filter(varies))
    .filter((part) => part !== TIME && varies(part) && wanted(part) && isBoundable(part))
    .slice(0, MOST_FORMULAS)
    .map((formula) => ({ formula, tree: treeOf(formula) }));
}

export const valueAt = (tree: TimeFormula, t: number): number => bounds(tree, [t, t])[0];
