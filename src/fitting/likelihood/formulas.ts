/** Formulas in t and the parameters, as a function that is fast enough to call at every step. */
import type { Expr, Variable } from '../../../generator/algebra/expr.js';
import { printScript } from '../../../generator/emit/typescript/script.js';
import { Builder } from '../../../generator/kernel/builder.js';
import type { Model } from '../../../generator/model/model.js';
import { evaluateScript } from '../../job/script.js';
import type { Parameters } from '../../job/work.js';

type Formulas = (parameters: Parameters, t?: number) => number[];

export function compileFormulas(model: Model, formulas: readonly Expr[]): Formulas {
  const k = new Builder();
  let health!: Variable;
  const solver = evaluateScript(
    printScript({
      parameters: [...model.parameters.keys()],
      state: [],
      noise: [],
      prepare: [],
      start: [],
      draw: [],
      step: [],
      check: k.block(() => (health = k.variable('health', 0))),
      health,
      ...k.outputs(() => formulas.map((formula, i) => [`value${i}`, formula])),
      names: new Map(),
    }),
  );
  return (parameters, t = 0) => solver.observe({}, t, parameters);
}
