/** Operations that are one node to the algebra, and a formula in plainer ones to whatever computes them. */
import { memoize } from '../collections.js';
import { integerValue, type Expr } from './expr.js';
import { lookupFormula, pieceFormula } from './interpolation.js';
import { exprelFormula } from './special.js';

const FORMULAS: Partial<Record<Expr['op'], (expr: Expr) => Expr>> = {
  lookup: lookupFormula,
  piece: pieceFormula,
  exprel: ({ args: [x, order] }) => exprelFormula(x, integerValue(order)!),
};

export const isComposite = ({ op }: Expr): boolean => op in FORMULAS;

/** Only this node is written out, and none of its operands. */
export const writtenOut = memoize((expr: Expr) => FORMULAS[expr.op]!(expr));
