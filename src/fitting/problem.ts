/** A model, its free parameters and tables of data become a search for the greatest likelihood. */
import { bindParameters } from '../../generator/model/parameters.js';
import type { InputOptions } from '../job/options.js';
import { modelSettings } from '../job/settings.js';
import type { Parameters } from '../job/work.js';
import type { Freed } from './free.js';
import { chooseLikelihood } from './likelihood/choose.js';
import { formulasBehind, initialFormulas } from './likelihood/influence.js';
import { coefficientsOf, slopesOf } from './maximum/redundancy.js';
import { Search, type Problem } from './maximum/search.js';
import { readObservations, takenFromModel, type Data, type Table } from './observations.js';
import { withSigns } from './signs.js';

type Options = InputOptions &
  Partial<Pick<Problem, 'seed' | 'paths' | 'dt' | 'signal' | 'onIteration'>> & { tStart?: number };

/** Throws a `Refusal` if no likelihood serves. */
export async function searchFor(
  { compiler, free, setAt, admits }: Freed,
  tables: readonly Table[],
  options: Options,
): Promise<{ search: Search; data: Data }> {
  const set = setAt(free.map(({ start }) => start));
  const { model, parameters } = compiler.inputs({ ...options, set });
  const tStart = options.tStart ?? modelSettings(model, set).tStart;
  const data = readObservations(tables, model, bindParameters(model, parameters), tStart);
  const coefficients = coefficientsOf([
    ...formulasBehind(model, data.columns),
    ...initialFormulas(takenFromModel(model, data)),
  ]);
  const at = (point: readonly number[]): Parameters => ({
    ...parameters,
    ...Object.fromEntries(free.map(({ input }, i) => [input, point[i]])),
  });
  const search = new Search({
    ...options,
    free: withSigns(free, model),
    likelihood: await chooseLikelihood(model, data, parameters, options.dt),
    parametersAt: (point) => (admits(point) ? at(point) : undefined),
    slopesAt: (point) =>
      slopesOf(coefficients, free, bindParameters({ ...model, requirements: [] }, at(point))),
    seed: compiler.seed(options.seed),
  });
  return { search, data: { ...data, warnings: [...model.warnings, ...data.warnings] } };
}
