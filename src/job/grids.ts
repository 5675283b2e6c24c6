import { range } from '../../generator/collections.js';
import {
  madeOf,
  stepWithin,
  stretchesOf,
  totalSteps,
  type Plan,
  type Span,
  type Stretch,
} from '../runtime/plan.js';

/** The same steps, reported at the start and about `count` times on the way. */
export function reportingOften(plan: Plan, count: number): Plan {
  const stride = Math.ceil(totalSteps(plan) / count);
  const pieces = ({ start, end, h, steps }: Stretch): Span[] =>
    range(Math.ceil(steps / stride)).map((piece) => {
      const [from, to] = [piece * stride, Math.min((piece + 1) * stride, steps)];
      return {
        start: start + from * h,
        end: to === steps ? end : start + to * h,
        h,
        steps: to - from,
        saved: false,
      };
    });
  const { start } = plan.spans[0];
  return {
    ...plan,
    quantiles: undefined,
    covariance: undefined,
    spans: [
      { start, end: start, h: 0, steps: 0, saved: false },
      ...plan.spans.flatMap(stretchesOf).flatMap(pieces),
    ],
  };
}

/** The same steps, reported at no more than `count` of the plan's times. */
export function reportingSeldom(plan: Plan, count: number): Plan {
  const stride = Math.ceil(plan.spans.length / count);
  if (stride === 1) return plan;
  const spans = range(Math.ceil(plan.spans.length / stride)).map((row): Span => {
    const joined = plan.spans.slice(row * stride, (row + 1) * stride);
    const stretches = joined.flatMap(stretchesOf).filter(({ steps }) => steps > 0);
    return madeOf(stretches, { ...joined.at(-1)!, start: joined[0].start });
  });
  return { ...plan, spans };
}

/** The same stretches, with other numbers of steps. */
export function withSteps(plan: Plan, count: (steps: number) => number): Plan {
  const changed = ({ start, end, steps }: Stretch): Stretch => ({
    start,
    end,
    steps: steps && count(steps),
    h: steps && stepWithin(start, end, count(steps)),
  });
  return { ...plan, spans: plan.spans.map((span) => madeOf(stretchesOf(span).map(changed), span)) };
}
