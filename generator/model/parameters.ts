import { evaluator, type Valuation } from '../algebra/evaluate.js';
import { freeVariables, type Variable } from '../algebra/expr.js';
import { InputError, inputError, suggest } from '../errors.js';
import type { Model, ParameterValue, ParameterValues } from './model.js';

export const valuation =
  (values: ParameterValues): Valuation =>
  (variable, position) => {
    const value = values.get(variable) ?? NaN;
    return typeof value === 'number' ? value : value[position!];
  };

/** The model's parameter values with `changes` applied, once they meet its requirements. */
export function bindParameters(
  model: Model,
  changes: Readonly<Record<string, ParameterValue>> = {},
): ParameterValues {
  const values = new Map(model.parameters);
  const byName = new Map([...values.keys()].map((variable) => [variable.name, variable]));
  for (const [name, value] of Object.entries(changes)) {
    const variable = byName.get(name.normalize());
    if (!variable) {
      const derived = model.definitions.has(name);
      const hint = model.structural.has(name)
        ? 'It shapes the model: change it in the model file.'
        : derived
          ? 'It is computed from others; set those.'
          : suggest(name, byName.keys(), 'The parameters are');
      throw inputError('unknown-name', `"${name}" is not a parameter that can be set`, hint, {
        path: 'set',
      });
    }
    values.set(variable, fitted(variable, value));
  }

  const evaluate = evaluator(valuation(values));
  for (const { holds, reason, hint, place } of model.requirements) {
    if (evaluate(holds) === 1) continue;
    const involved = [...freeVariables(holds)].filter(
      (found) => typeof values.get(found) === 'number',
    );
    const shown = involved.map((found) => `${found.name} = ${evaluate(found)}`).join(', ');
    throw inputError('unmet-requirement', shown ? `${reason} (${shown})` : reason, hint, place);
  }
  return values;
}

/** Whether `bindParameters` would take these changes. */
export function allows(model: Model, changes: Readonly<Record<string, ParameterValue>>): boolean {
  try {
    return !!bindParameters(model, changes);
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

function fitted({ name, length }: Variable, value: ParameterValue): ParameterValue {
  const entries = [value].flat(3);
  const fits = typeof value === 'number' || entries.length === length;
  if (!fits || !entries.every(Number.isFinite)) {
    const wanted = length === undefined ? 'a finite number' : `one finite number or ${length}`;
    throw inputError('invalid-option', `"${name}" needs ${wanted}`, undefined, { path: 'set' });
  }
  if (length === undefined) return value;
  return typeof value === 'number' ? new Array<number>(length).fill(value) : entries;
}
