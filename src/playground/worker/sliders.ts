/** A range for each scalar parameter, as far as the model's requirements allow it. */
import { evaluator } from '../../../generator/algebra/evaluate.js';
import { freeVariables, type Variable } from '../../../generator/algebra/expr.js';
import type { Model } from '../../../generator/model/model.js';
import { valuation } from '../../../generator/model/parameters.js';
import type { Slider } from '../protocol.js';

const MOST_SLIDERS = 100;

export const slidersOf = (model: Model): Slider[] =>
  [...model.parameters]
    .filter((entry): entry is [Variable, number] => typeof entry[1] === 'number')
    .slice(0, MOST_SLIDERS)
    .map(([variable, value]) => sliderOf(model, variable, value));

function sliderOf({ parameters, requirements }: Model, variable: Variable, value: number): Slider {
  const reach = 2 * Math.abs(value) || 1;
  const step = Number(`1e${Math.floor(Math.log10(reach / 100))}`);
  const at = (n: number): number => Number((n * step).toPrecision(12));

  const own = requirements.filter(({ holds }) => freeVariables(holds).has(variable));
  const others = valuation(parameters);
  const isAllowed = (n: number): boolean => {
    const evaluate = evaluator((found, position) =>
      found === variable ? at(n) : others(found, position),
    );
    return own.every(({ holds }) => evaluate(holds) === 1);
  };
  /** The last step that is allowed on the way from the value to `end`, by bisection. */
  const farthest = (end: number): number => {
    let [good, bad] = [Math.round(value / step), Math.round(end / step)];
    if (isAllowed(bad)) return at(bad);
    while (Math.abs(bad - good) > 1) {
      const middle = Math.round((good + bad) / 2);
      if (isAllowed(middle)) good = middle;
      else bad = middle;
    }
    return at(good);
  };
  return {
    name: variable.name,
    value,
    min: farthest(value > 0 ? 0 : -reach),
    max: farthest(reach),
    step,
  };
}
