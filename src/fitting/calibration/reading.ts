/** A parameter that only observables read, such as a strike, takes all its values in one ensemble. */
import {
  constant,
  freeVariables,
  TIME,
  type Expr,
  type Variable,
} from '../../../generator/algebra/expr.js';
import { substitution } from '../../../generator/algebra/indexing.js';
import { memoize } from '../../../generator/collections.js';
import { Entry } from '../../../generator/document.js';
import type { Model } from '../../../generator/model/model.js';
import { Compiler } from '../../compile/compiler.js';
import { modelDefaults } from '../../job/settings.js';
import type { Job } from '../../job/job.js';
import { chunkSizeFor } from '../../runtime/plan.js';
import type { TableauReader } from '../../job/method.js';
import type { InputOptions } from '../../job/options.js';

/** An observable or a state, with values for parameters that only it reads. */
export interface Quantity {
  readonly observable: string;
  /** `t` stands for the time at which it is read. */
  readonly reads: Readonly<Record<string, number | 't'>>;
}

export const nameOf = ({ observable, reads }: Quantity): string =>
  Object.keys(reads).length === 0
    ? observable
    : `${observable} (${Object.entries(reads)
        .map((pair) => pair.join(' = '))
        .join(', ')})`;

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

/** The targets give the times, and the search chooses its own paths and step. */
const OVERRULED = ['tEnd', 'saveAt', 'saveEvery', 'dt', 'paths'];

const LARGER = 16;

/** Compiles a model with these quantities in place of its observables. */
export class QuantityCompiler extends Compiler {
  private readonly view: (model: Model) => Model;

  constructor(document: Entry, quantities: readonly Quantity[], files?: TableauReader) {
    super(document, files);
    this.view = memoize((model: Model) => observing(model, quantities));
  }

  /** A difference sets up each chunk many times over, and in the small chunks of a batch that would be most of its time. */
  override job(...given: Parameters<Compiler['job']>): Job {
    const job = super.job(...given);
    return { ...job, plan: { ...job.plan, chunkSize: chunkSizeFor(LARGER * job.plan.paths) } };
  }

  override inputs(options: InputOptions): ReturnType<Compiler['inputs']> {
    const { model, parameters } = super.inputs(options);
    return { model: this.view(model), parameters };
  }
}

function observing(model: Model, quantities: readonly Quantity[]): Model {
  const byName = new Map([...model.parameters.keys()].map((own) => [own.name, own]));
  const observables = quantities.flatMap((quantity): [string, Expr][] => {
    const formula = model.observables.get(quantity.observable);
    const values = Object.entries(quantity.reads).map(([name, value]): [Variable, Expr] => [
      byName.get(name)!,
      value === 't' ? TIME : constant(value),
    ]);
    return formula ? [[nameOf(quantity), substitution(new Map(values))(formula)]] : [];
  });
  const kept = Object.entries(modelDefaults(model)).filter(([key]) => !OVERRULED.includes(key));
  const simulate = new Entry(new Map(kept as [string, Entry][]), model.document.place);
  return {
    ...model,
    observables: new Map(observables),
    // Controls are fitted to each run, and would make its means less smooth in the parameters.
    controls: new Map(),
    document: model.document.with(new Map([['simulate', simulate]])),
  };
}
