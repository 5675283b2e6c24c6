// Schemes and models as the compiler holds them.
import { evaluator } from '../../generator/algebra/evaluate.ts';
import { Sde } from '../../generator/model/sde.ts';
import { Vector } from '../../generator/model/vector.ts';
import { tryScheme } from '../../generator/scheme/trial.ts';
import { CATALOGUE } from '../../schemes/catalogue.ts';
import { openModel } from '../../src/source.ts';

export const schemeOf = (id) => CATALOGUE.find((scheme) => scheme.id === id);

/** Why the scheme does not fit the model, or nothing if it does. */
export const misfitOf = (id, source) =>
  tryScheme(openModel(source), { scheme: schemeOf(id) }).message;

/** f + h L f + h² L² f/2 for the model's observable f and its generator L. `at` has the states and t, by name. */
export function generatorSeries(source, h, at) {
  const model = openModel(source);
  const sde = Sde.of(model, 'ito');
  const [first] = model.states;
  const value = (term) => evaluator(({ name }) => at[name])(term.get(first));
  const f = new Vector([[first, model.observables.get('f')]]);
  return value(f) + h * value(sde.L0(f)) + (h * h * value(sde.L0(sde.L0(f)))) / 2;
}
