import { freeVariables, integerValue, nodesOf, type Expr } from '../../generator/algebra/expr.js';
import type { Model } from '../../generator/model/model.js';
import { canSolve } from '../../schemes/implicit.js';
import { makeResult, type Result } from '../runtime/result.js';
import type { Plan } from '../runtime/plan.js';
import type { Summary } from '../runtime/tally.js';
import { readBatches } from '../studies/batches.js';
import { readExtrapolation, type Extrapolations } from '../studies/romberg.js';
import type { Estimator } from './estimator.js';
import type { Job } from './job.js';
import { scalarOutputs } from './work.js';

export interface RunResult extends Result {
  /** The orders that the scheme has on this model, where its coefficients are smooth. */
  readonly strongOrder: number | null;
  readonly weakOrder: number | null;
  /** Why `auto` took the scheme. */
  readonly schemeReason?: string;
  /** With `extrapolate`: for each observable, how its mean was reached. Entries of `series` have it too. */
  readonly extrapolation?: Extrapolations;
  readonly series: readonly (Result['series'][number] & {
    readonly extrapolation?: Extrapolations;
  })[];
  readonly averageFrom?: number;
  readonly warnings: readonly string[];
}

/** What it takes to turn statistics into a result. Shard files hold it, so `merge` needs no model. */
export interface Caption {
  readonly scheme: string;
  readonly backend: string;
  readonly strongOrder: number | null;
  readonly weakOrder: number | null;
  readonly schemeReason?: string;
  readonly outputs: readonly string[];
  readonly warnings: readonly string[];
  readonly estimator?: Estimator;
  /** What to try, should the state turn non-finite. */
  readonly advice: string;
}

export function captionFor(job: Job, backend: string, warnings: readonly string[]): Caption {
  return {
    scheme: job.method.scheme.id,
    backend,
    strongOrder: job.orders.strong,
    weakOrder: job.orders.weak,
    schemeReason: job.method.reason,
    outputs: scalarOutputs(job.kernel),
    estimator: job.recipe.estimator,
    warnings: [...job.warnings, ...warnings],
    advice:
      job.method.boundary === 'fail'
        ? 'The boundary rule "fail" fails every path that leaves the domain.'
        : adviceFor(job.model, job.method.scheme.id),
  };
}

export function report(caption: Caption, plan: Plan, summary: Summary, seconds: number): RunResult {
  const { strongOrder, weakOrder, schemeReason, outputs, estimator = {} } = caption;
  const warnings = [...caption.warnings];
  const raw = makeResult({ ...caption, seconds }, plan, outputs, summary);
  const result = estimator.batchesTo === undefined ? raw : readBatches(raw, warnings);
  if (result.unstoppedPaths)
    warnings.push(
      `${result.unstoppedPaths} of ${plan.paths} paths had not stopped by t = ${plan.spans.at(-1)!.end}. Their observables are taken there, so a mean of t is less than the mean passage time.`,
    );
  if (summary.firstFailure) {
    const { path, t, output } = summary.firstFailure;
    const what = output === undefined ? 'its state' : output;
    warnings.push(
      [
        `${summary.failed} of ${plan.paths} paths failed. The first was path ${path}: ${what} was not finite at t = ${Number(t.toPrecision(12))}.`,
        output === undefined
          ? caption.advice
          : `Check that ${output} is defined wherever the state can be, or give the state a domain.`,
        plan.dropFailures
          ? 'The means leave these paths out, and are biased by that.'
          : 'No mean is given.',
      ].join(' '),
    );
  } else if (!summary.squares.every(Number.isFinite)) {
    warnings.push(
      `some values are too large for their variance to be computed; the step may be unstable. ${caption.advice}`,
    );
  }
  const { averageFrom } = estimator;
  return {
    ...(estimator.extrapolate ? readExtrapolation(result, plan, weakOrder!, estimator) : result),
    strongOrder,
    weakOrder,
    ...(schemeReason && { schemeReason }),
    ...(averageFrom !== undefined && { averageFrom }),
    warnings,
  };
}

/** The schemes that hold where an explicit one blows up, and that fit this model. */
function remedies(model: Model, failed?: string): string[] {
  const implicit = canSolve(model);
  const cures: [cause: string, ids: string[]][] = [
    ['a stiff drift', implicit ? ['theta-euler', 'bdf2-maruyama'] : []],
    ['a drift that grows faster than linearly', ['tamed-euler']],
    ['strong multiplicative noise', implicit && !model.noiseTerm.isZero ? ['balanced-euler'] : []],
  ];
  return cures.flatMap(([cause, ids]) => {
    const others = ids.filter((id) => id !== failed);
    return others.length > 0 ? `For ${cause}, try ${others.join(' or ')}.` : [];
  });
}

export function adviceFor(model: Model, failed?: string): string {
  const isPartial = ({ op, args }: Expr): boolean =>
    ['log', 'asin', 'acos', 'acosh', 'atanh'].includes(op) ||
    (op === 'pow' && integerValue(args[1]) === undefined);
  const sensitive = nodesOf([...model.drift.values, ...model.noiseTerm.values]).filter(isPartial);
  const suspects = model.states
    .filter(
      ({ variable, lower, upper }) =>
        !lower && !upper && sensitive.some(({ args }) => freeVariables(args[0]).has(variable)),
    )
    .map(({ variable }) => variable.name);
  if (suspects.length === 0)
    return [
      'The solution or the scheme blew up, or an implicit step had no solution: try a smaller dt.',
      ...remedies(model, failed),
    ].join(' ');
  const example = `domain: { ${suspects[0]}: [0, .inf] }`;
  return `A root or a logarithm of ${suspects.slice(0, 5).join(', ')} may have been taken outside its range: give the model a domain, such as "${example}", or try a smaller dt.`;
}
