/** A parameter that only observables read, such as a strike, takes all its values in the outputs of one ensemble. */
import { lt, select } from '../../../generator/algebra/arithmetic.js';
import { constant, TIME, type Expr } from '../../../generator/algebra/expr.js';
import { substitution } from '../../../generator/algebra/indexing.js';
import { memoize } from '../../../generator/collections.js';
import { Entry } from '../../../generator/document.js';
import type { Model } from '../../../generator/model/model.js';
import { Compiler } from '../../compile/compiler.js';
import type { Job } from '../../job/job.js';
import type { TableauReader } from '../../job/method.js';
import type { InputOptions } from '../../job/options.js';
import { modelDefaults } from '../../job/settings.js';
import { chunkSizeFor } from '../../runtime/plan.js';
import type { Target } from './targets.js';

/** Targets of one observable that share an output. At any one time they read the same values. */
type Series = Target[];

const labelOf = ({ reads }: Target): string =>
  Object.entries(reads)
    .map((pair) => pair.join(' = '))
    .join(', ');

/**
 * Every output is summed at every time, and strikes often differ from one maturity to the next. So an output changes
 * its strike as time goes on, unless paths stop: those have a time of their own.
 */
function seriesOf(targets: readonly Target[], mayChange: boolean): Series[] {
  const labels = new Map(targets.map((target) => [target, labelOf(target)]));
  const all: Series[] = [];
  for (const target of targets) {
    const isAlike = (other: Target): boolean => labels.get(other) === labels.get(target);
    const kin = all.filter(([first]) => first.observable === target.observable);
    const series =
      kin.find((own) => own.every(isAlike)) ??
      kin.find((own) => mayChange && own.every((other) => other.t !== target.t || isAlike(other)));
    if (series) series.push(target);
    else all.push([target]);
  }
  return all;
}

/** As warnings show it. */
function nameOf(series: Series, position: number): string {
  const [{ observable }, labels] = [series[0], [...new Set(series.map(labelOf))]];
  const label = labels.length > 1 ? `output ${position + 1}: ${labels[0]} and others` : labels[0];
  return label ? `${observable} (${label})` : observable;
}

/** It changes half way between two times, where rounding cannot matter. */
function valueOf(name: string, series: Series): Expr {
  const [first, ...later] = series.toSorted((a, b) => a.t - b.t);
  let [value, before]: [Expr, Target] = [constant(first.reads[name]), first];
  for (const own of later) {
    if (own.reads[name] !== before.reads[name])
      value = select(lt(TIME, (before.t + own.t) / 2), value, own.reads[name]);
    before = own;
  }
  return value;
}

/** The targets give the times, and the search chooses its own paths and step. */
const OVERRULED = ['tEnd', 'saveAt', 'saveEvery', 'dt', 'paths'];

/** Times the usual size of a chunk. */
const LARGER = 16;

/** Compiles a model with the outputs of some targets in place of its observables. */
export class TargetCompiler extends Compiler {
  /** For each target, the name of its output. */
  readonly outputs: readonly string[];
  private readonly view: (model: Model) => Model;

  constructor(document: Entry, targets: readonly Target[], files?: TableauReader) {
    super(document, files);
    const named = seriesOf(targets, !this.model.stop).map(
      (own, n) => [nameOf(own, n), own] as const,
    );
    const names = new Map(
      named.flatMap(([name, own]) => own.map((target) => [target, name] as const)),
    );
    this.outputs = targets.map((target) => names.get(target)!);
    this.view = memoize((model: Model) => observing(model, new Map(named)));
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

function observing(model: Model, outputs: ReadonlyMap<string, Series>): Model {
  const observables = [...outputs].flatMap(([name, series]): [string, Expr][] => {
    const [{ observable, reads }] = series;
    const formula = model.observables.get(observable);
    const values = [...model.parameters.keys()]
      .filter((own) => Object.hasOwn(reads, own.name))
      .map((own) => [own, valueOf(own.name, series)] as const);
    return formula ? [[name, substitution(new Map(values))(formula)]] : [];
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
