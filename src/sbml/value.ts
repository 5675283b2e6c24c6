import { evaluator } from '../../generator/algebra/evaluate.js';
import { PI, variable } from '../../generator/algebra/expr.js';
import { parse } from '../../generator/algebra/parse.js';
import { ExpressionError } from '../../generator/algebra/tokens.js';
import { memoize } from '../../generator/collections.js';
import { partsOf, type Formula } from './formula.js';

/** What a run would compute for a formula in the parameters. NaN if it has no value. */
export const valueOf = memoize((formula: Formula): number => {
  const names = partsOf([formula]).filter(({ op }) => op === 'name');
  const meanings = new Map(names.map(({ text, args }) => [text, args[0]]));
  try {
    const expr = parse(formula.text, {
      declares: (name) => name === 'pi' || meanings.has(name),
      isDifferential: () => false,
      value: (name) => (name === 'pi' ? PI : variable(name, 'parameter')),
    });
    return evaluator(({ name }): number => valueOf(meanings.get(name)!))(expr);
  } catch (error) {
    if (error instanceof ExpressionError) return NaN;
    throw error;
  }
});
