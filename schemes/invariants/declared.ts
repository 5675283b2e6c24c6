/** A model's invariants, as the schemes that keep them see them. */
import { along, unitDirection } from '../../generator/algebra/derivative.js';
import { ZERO, type Expr } from '../../generator/algebra/expr.js';
import { inputError, suggest } from '../../generator/errors.js';
import type { Model, State } from '../../generator/model/model.js';
import { Vector } from '../../generator/model/vector.js';
import type { OptionSpec } from '../../generator/scheme/options.js';

export interface Invariant {
  readonly name: string;
  readonly value: Expr;
  /** In the states that move. */
  readonly gradient: Vector;
}

export const invariantsOption: OptionSpec<readonly string[] | undefined> = {
  about: 'The invariants to keep',
  accepts: 'names with commas between them (default all)',
  fallback: undefined,
  read: (entry) => [
    ...new Set(
      entry
        .text()
        .trim()
        .split(/\s*,\s*/),
    ),
  ],
};

/** A state that is constant between jumps, such as a random mass or a telegraph noise, must stay so. */
export const movingStates = ({ states, drift, noiseTerm }: Model): State[] =>
  states.filter((state) => drift.get(state) !== ZERO || noiseTerm.get(state) !== ZERO);

export function invariantsOf(
  model: Model,
  names: readonly string[] = [...model.invariants.keys()],
): Invariant[] {
  return names.map((name) => {
    const value = model.invariants.get(name);
    if (!value)
      throw inputError(
        'unknown-name',
        `the model has no invariant "${name}"`,
        suggest(name, model.invariants.keys(), 'Its invariants are'),
        { path: 'option.invariants' },
      );
    const gradient = Vector.over(movingStates(model), ({ variable, index }) =>
      along(value, unitDirection(variable, index)),
    );
    return { name, value, gradient };
  });
}
