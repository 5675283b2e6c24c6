/** When the signals are sampled, and a grid that has a point at each of those times. */
import { demand } from '../../../generator/errors.js';
import { withinLimit } from '../../../generator/limits.js';
import {
  madeOf,
  stepWithin,
  stretchesOf,
  type Plan,
  type Sampling,
  type Signal,
  type Stretch,
} from '../../runtime/plan.js';

/** Samples. */
const LEAST_SEGMENT = 32;
export const USUAL_SEGMENT = 2 ** 13;

/** Error bars come from the scatter of this many blocks or more. Fewer paths are each cut into several. */
const BLOCKS = 32;

/** Up to here, what sampling folds into a spectrum is a few per cent, and can be taken out. */
const BAND = 1 / 8;

export interface Wanted {
  readonly signals: readonly Signal[];
  readonly from: number;
  /** The longest step. */
  readonly dt: number;
  /** Times. */
  readonly every?: number;
  readonly segment?: number;
}

const stepsIn = (length: number, dt: number): number => Math.ceil((length / dt) * (1 - 1e-12));

export function samplingFor({ spans, paths }: Plan, wanted: Wanted): Sampling {
  const { signals, from, dt } = wanted;
  const length = spans.at(-1)!.end - from;
  const every = wanted.every ?? length / Math.max(stepsIn(length, dt), 2 * LEAST_SEGMENT);
  const samples = Math.floor((length / every) * (1 + 1e-12));
  demand(
    samples >= LEAST_SEGMENT,
    'sampleEvery',
    `this gives ${samples} samples of a path, and a segment needs ${LEAST_SEGMENT}`,
    `Give ${length / LEAST_SEGMENT} or less.`,
  );
  const given = wanted.segment === undefined ? undefined : Math.round(wanted.segment / every);
  if (given !== undefined) {
    demand(
      wanted.segment! <= length * (1 + 1e-12),
      'segment',
      `${wanted.segment} is longer than the ${length} that are sampled`,
      'Give a shorter one, or run for longer.',
    );
    demand(
      given >= LEAST_SEGMENT,
      'segment',
      `${wanted.segment} holds ${given} samples, and a segment needs ${LEAST_SEGMENT}`,
      'Give a longer one, or a shorter --sample-every.',
    );
    withinLimit('samples', given * signals.length, 'the segments of a path would hold', {
      path: 'segment',
    });
  }
  const blocks = Math.max(
    Math.min(Math.ceil(BLOCKS / paths), Math.floor(samples / (given ?? 2 * LEAST_SEGMENT))),
    1,
  );
  const block = Math.floor(samples / blocks);
  const segment = Math.min(given ?? USUAL_SEGMENT, block);
  return {
    signals,
    from,
    every,
    step: every / stepsIn(every, dt),
    blocks,
    block,
    segment,
    band: BAND,
  };
}

/** From `from` on, the steps are those of `sampling`, cut wherever the plan had to have a point. */
export function sampledPlan(plan: Plan, sampling: Sampling): Plan {
  const { from, step } = sampling;
  const slack = 1e-4;
  const regular = (own: Stretch): Stretch[] => {
    const [first, last] = [own.start, own.end].map((t) => (t - from) / step);
    const inner = [Math.ceil(first - slack), Math.floor(last + slack)];
    const cuts = [...new Set(inner)].filter((n) => n > first + slack && n < last - slack);
    const ends = [own.start, ...cuts.map((n) => from + n * step), own.end];
    return ends.slice(1).map((end, n) => {
      const start = ends[n];
      const steps = Math.max(Math.round((end - start) / step), 1);
      return { start, end, steps, h: stepWithin(start, end, steps) };
    });
  };
  const spans = plan.spans.map((span) =>
    span.steps === 0 || span.end <= from
      ? span
      : madeOf(
          stretchesOf(span).flatMap((own) => (own.end <= from ? own : regular(own))),
          span,
        ),
  );
  return { ...plan, spans, sampling };
}

/** A plan for pilot paths, which end with their first segment. */
export function firstSegment(plan: Plan, sampling: Sampling): Plan {
  const end = sampling.from + sampling.segment * sampling.every;
  const stretches = plan.spans
    .flatMap(stretchesOf)
    .filter(({ start, steps }) => steps > 0 && start < end - sampling.step / 1e4)
    .map((own) => (own.end > end ? { ...own, end } : own));
  const span = { ...plan.spans[0], end: stretches.at(-1)!.end, saved: false };
  return sampledPlan(
    { ...plan, spans: [madeOf(stretches, span)], quantiles: undefined, covariance: undefined },
    { ...sampling, blocks: 1, block: sampling.segment },
  );
}
