/** The model as one run sees it: with the caller's parameter values, initial values and observables. */
import { partition } from '../../generator/collections.js';
import { documentFromObject, type Entry } from '../../generator/document.js';
import type { Model } from '../../generator/model/model.js';
import { bindParameters } from '../../generator/model/parameters.js';
import { stemOf } from '../../generator/model/read/parameters.js';
import { readModel } from '../../schemes/sections.js';
import type { InputOptions } from './options.js';
import type { Parameters } from './work.js';

/** The values in `set` that change the model itself, as initial values and sizes do, and then those of the other parameters. */
export function splitValues(model: Model, set: Parameters = {}): Parameters[] {
  const isInModel = ([name]: [string, unknown]): boolean =>
    model.structural.has(name) || model.states.some(({ variable }) => variable.name === name);
  return partition(Object.entries(set), isInModel).map((part) => Object.fromEntries(part));
}

export function amended(
  model: Model,
  starts: Parameters,
  { observe = {}, kinetics }: InputOptions = {},
): Model {
  const changesIn = (section: string): Map<string, Entry> =>
    new Map(
      [...(model.document.map().get(section)?.map().keys() ?? [])].flatMap((key) => {
        const name = stemOf(key);
        return Object.hasOwn(starts, name)
          ? [[key, documentFromObject(starts[name], `set.${name}`)]]
          : [];
      }),
    );
  const observables = documentFromObject(observe, 'observe').map();
  if (Object.keys(starts).length + observables.size === 0 && !kinetics) return model;
  const [states, parameters] = ['state', 'parameters'].map(changesIn);
  const started = model.document.amended('state', states).amended('observables', observables);
  const document = parameters.size > 0 ? started.amended('parameters', parameters) : started;
  const settings = new Map([['kinetics', documentFromObject(kinetics ?? '', 'kinetics')]]);
  return readModel(kinetics ? document.amended('simulate', settings) : document);
}

/** The inputs in the key of a derivative: two in `S:vol[3]`. */
export const namesInKey = (key: string): string[] =>
  String(key)
    .split(':')
    .map((name) => name.trim());

/** The names in the keys of derivatives, without subscripts. */
export const stemsIn = (keys: string | readonly string[] = []): string[] =>
  [keys]
    .flat()
    .flatMap(namesInKey)
    .map((name) => name.replace(/\[.*/s, '').trim().normalize());

/** The array of zeros that is added to an array with a formula, so that its entries have derivatives. */
export const shiftOf = (name: string): string => `${name}__shift`;

/** The model with such an array for each of `names` that is an array with a formula. */
export function withShifts(model: Model, names: readonly string[]): Model {
  const section = model.document.map().get('parameters')?.map() ?? new Map<string, Entry>();
  const changes = [...section].flatMap(([key, entry]): [string, Entry][] => {
    const [stem, axes] = [stemOf(key), /\[.*\]/s.exec(key)?.[0]];
    if (!axes || !names.includes(stem) || !model.definitions.has(stem)) return [];
    if (JSON.stringify(model.document.toData()).includes(shiftOf(stem)))
      entry.fail(
        `the derivatives in ${stem} need the name ${shiftOf(stem)}`,
        'Rename what has it.',
      );
    const shift = shiftOf(stem) + axes;
    return [
      [key, documentFromObject(`(${entry.text()}) + ${shift}`)],
      [shift, documentFromObject(0)],
    ];
  });
  return changes.length > 0
    ? readModel(model.document.amended('parameters', new Map(changes)))
    : model;
}

export const parametersOf = (model: Model, changes: Parameters): Parameters =>
  Object.fromEntries([...bindParameters(model, changes)].map(([{ name }, value]) => [name, value]));
