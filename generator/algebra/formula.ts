/** Long formulas in the source, written as on paper. */
import { cached } from '../collections.js';
import { lift, type Operand } from './arithmetic.js';
import { variable, type Expr, type Variable } from './expr.js';
import { substitution } from './indexing.js';
import { FUNCTION_NAMES, parse } from './parse.js';

const templates = new Map<string, { expr: Expr; names: ReadonlyMap<string, Variable> }>();

/** `formula('(dW^2 - h)/2', { dW, h })`. The notation is a model's, without arrays. A text is parsed at its first use. */
export function formula(text: string, operands: Readonly<Record<string, Operand>>): Expr {
  const { expr, names } = cached(templates, text, () => {
    const names = new Map<string, Variable>();
    const expr = parse(text, {
      declares: (name) => !FUNCTION_NAMES.includes(name),
      isDifferential: () => false,
      value: (name, subscripts) => {
        if (subscripts) throw new Error(`"${text}" has a subscript`);
        return cached(names, name, () => variable(name, 'local', { ordinal: names.size }));
      },
    });
    return { expr, names };
  });
  const values = [...names].map(([name, placeholder]) => {
    if (operands[name] === undefined) throw new Error(`"${text}" was given no ${name}`);
    return [placeholder, lift(operands[name])] as const;
  });
  return substitution(new Map(values))(expr);
}
