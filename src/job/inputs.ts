/** The model as one run sees it: with the caller's parameter values, initial values and observables. */
import { partition } from '../../generator/collections.js';
import { documentFromObject } from '../../generator/document.js';
import type { Model } from '../../generator/model/model.js';
import { bindParameters } from '../../generator/model/parameters.js';
import { readModel } from '../../schemes/sections.js';
import type { InputOptions } from './options.js';
import type { Parameters } from './work.js';

/** The values in `set` that are initial values of states, and then those of parameters. */
export function splitValues(model: Model, set: Parameters = {}): Parameters[] {
  const isState = ([name]: [string, unknown]): boolean =>
    model.states.some(({ variable }) => variable.name === name);
  return partition(Object.entries(set), isState).map((part) => Object.fromEntries(part));
}

export function amended(
  model: Model,
  starts: Parameters,
  { observe = {}, kinetics }: InputOptions = {},
): Model {
  const keys = [...model.document.map().get('state')!.map().keys()];
  const keyOf = new Map(keys.map((key, i) => [model.states[i].variable.name, key]));
  const states = new Map(
    Object.entries(starts).map(([name, value]) => [
      keyOf.get(name)!,
      documentFromObject(value, `set.${name}`),
    ]),
  );
  const observables = documentFromObject(observe, 'observe').map();
  if (states.size + observables.size === 0 && !kinetics) return model;
  const document = model.document.amended('state', states).amended('observables', observables);
  const settings = new Map([['kinetics', documentFromObject(kinetics ?? '', 'kinetics')]]);
  return readModel(kinetics ? document.amended('simulate', settings) : document);
}

export const parametersOf = (model: Model, changes: Parameters): Parameters =>
  Object.fromEntries([...bindParameters(model, changes)].map(([{ name }, value]) => [name, value]));
