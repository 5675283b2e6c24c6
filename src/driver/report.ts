/** Sums over paths become a result. */
import { watchesStop } from '../../generator/model/events.js';
import { statedOrders } from '../../generator/scheme/stated.js';
import { warned, warningsOf, type Warning } from '../../generator/warnings.js';
import { adviceOn } from '../checks/advice.js';
import { ordersAtBoundary, wallWarning } from '../checks/boundary.js';
import { culpritOf } from '../checks/culprit.js';
import { resultWarnings, stopsExactly } from '../checks/result-checks.js';
import { biasWarnings, unlessMeasured, withBias } from '../estimators/bias/verdict.js';
import type { ResultMetadata, RunReport, Warn } from '../estimators/estimator.js';
import { estimatorsOf, type EstimatorFields } from '../estimators/index.js';
import type { Settled } from '../estimators/settled.js';
import type { Job } from '../job/job.js';
import { scalarOutputs } from '../job/work.js';
import type { Plan } from '../runtime/plan.js';
import { makeResult } from '../runtime/result.js';
import type { Failure, Summary } from '../runtime/tally.js';

export interface ArrayHeader {
  /** If `out` is an .npy file, which does not hold them: the names of all its columns. */
  readonly header?: readonly string[];
}

export type RunResult = RunReport & EstimatorFields & ArrayHeader;

export function metadataFor(
  job: Job,
  backend: string,
  warnings: readonly Warning[],
  settled?: Settled,
  failure?: Failure,
): ResultMetadata {
  const stated = statedOrders(job.model, job.method.scheme, job.orders, job.parameters);
  const common: ResultMetadata = {
    scheme: job.method.scheme.id,
    backend,
    strongOrder: job.orders.strong,
    weakOrder: job.orders.weak,
    schemeReason: job.method.reason,
    outputs: scalarOutputs(job.kernel),
    estimator: job.recipe.estimator,
    stopsByEvent: job.model.stop && (watchesStop(job.model) ? undefined : true),
    exactStops:
      job.model.stop &&
      (!!job.recipe.estimator.level || job.method.bridge === false || stopsExactly(job.model)),
    ...warned(job.warnings, warnings),
    advice: adviceOn(job),
    culprit: failure && culpritOf(job, failure),
    ifStrayed: wallWarning(job),
    ordersIfStrayed: ordersAtBoundary(job),
    ordersIfRough: stated.roughness ? stated : undefined,
    settled,
  };
  return estimatorsOf(job.recipe.estimator, job.model).reduce(
    (all, own) => ({ ...all, ...own.describe?.(job) }),
    common,
  );
}

/** Diagnostics that only serve a warning. */
const WARNED_OF = ['poorBridge', 'poorExtreme'];

export function report(
  metadata: ResultMetadata,
  plan: Plan,
  summary: Summary,
  seconds: number,
): RunResult {
  const { schemeReason, outputs, estimator = {}, settled: { check } = {} } = metadata;
  const { strong = metadata.strongOrder, weak = metadata.weakOrder } =
    (summary.strayed > 0 && metadata.ordersIfStrayed) || {};
  const warnings: Warning[] = [];
  const warn: Warn = (code, text) => void warnings.push({ code, text });
  const reading = {
    settings: estimator,
    metadata,
    plan,
    summary,
    warn,
  };
  const result = estimatorsOf(estimator).reduceRight(
    (own, each) => each.read?.(own, reading) ?? own,
    makeResult({ ...metadata, seconds }, plan, outputs, summary),
  );
  warnings.push(...resultWarnings(result, plan, metadata));
  if (summary.strayed > 0 && metadata.ifStrayed) warn('noisy-boundary', metadata.ifStrayed);
  if (summary.firstFailure) {
    const { path, t, output } = summary.firstFailure;
    const what = output === undefined ? 'its state' : output;
    warn(
      'failed-paths',
      [
        `${summary.failed} of ${plan.paths} paths failed. The first was path ${path}: ${what} was not finite at t = ${Number(t.toPrecision(12))}.`,
        metadata.culprit ??
          (output === undefined
            ? metadata.advice
            : `Check that ${output} is defined wherever the state can be, or give the state a domain. If it overflowed, the step is unstable.`),
        plan.dropFailures
          ? 'The means leave these paths out, and are biased by that.'
          : 'No mean is given.',
      ].join(' '),
    );
  } else if (!summary.squares.every(Number.isFinite)) {
    warn(
      'huge-values',
      `some values are too large for their variance to be computed; the step may be unstable. ${metadata.advice}`,
    );
  }
  const diagnostics = Object.entries(result.diagnostics ?? {}).filter(
    ([name]) => !WARNED_OF.includes(name),
  );
  const { end } = plan.spans.at(-1)!;
  return {
    ...(check ? withBias(result, check, end) : result),
    diagnostics: diagnostics.length > 0 ? Object.fromEntries(diagnostics) : undefined,
    strongOrder: strong,
    weakOrder: weak,
    ...metadata.ordersIfRough,
    ...(strong === null && { strongOrder: null }),
    ...(schemeReason && { schemeReason }),
    ...warned(
      unlessMeasured(warningsOf(metadata), check),
      check ? biasWarnings(result, check, end) : [],
      unlessMeasured(warnings, check),
    ),
  };
}
