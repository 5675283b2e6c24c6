/** Which parameters move the paths, and which are only read by observables. */
import { freeVariables, type Expr } from '../../../generator/algebra/expr.js';
import { Entry } from '../../../generator/document.js';
import type { Model } from '../../../generator/model/model.js';

/** The names of the parameters in all the formulas under some data. */
export function parametersIn(data: unknown): Set<string> {
  const [seen, names] = [new Set([data]), new Set<string>()];
  for (const part of seen) {
    if (typeof part !== 'object' || !part || part instanceof Entry) continue;
    if ('op' in part && 'args' in part) {
      for (const { name, role } of freeVariables(part as Expr))
        if (role === 'parameter') names.add(name);
    } else {
      const inner = Symbol.iterator in part ? (part as Iterable<unknown>) : Object.values(part);
      for (const own of inner) seen.add(own);
    }
  }
  return names;
}

/** It names what cannot move a path, so that a new part of a model counts as one that can. */
export const movingParameters = (model: Model): Set<string> =>
  parametersIn({
    ...model,
    parameters: [],
    definitions: [],
    observables: [],
    requirements: [],
    controls: [],
    exact: [],
    settings: model.settings.get('tStart'),
  });
