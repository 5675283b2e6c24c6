/** The times at which a formula switches, and a grid that has a point at each. */
import type { Calendar } from './dates.js';
import { bounds, type TimeFormula } from './interval.js';
import {
  asMeant,
  coincide,
  stepWithin,
  type Plan,
  type Span,
  type Stretch,
  madeOf,
  longestOf,
} from './plan.js';

/** Formulas in t that are constant between the times in question, such as `['sign', ['add', -1, 't']]`. */
export interface Switches extends Calendar {
  /** Where some value may jump. */
  readonly jumps: readonly TimeFormula[];
  /** Where only its slope may. */
  readonly kinks: readonly TimeFormula[];
  /** Whether a formula that switches also changes with t in between. */
  readonly varying: boolean;
}

/** A switch takes about a hundred. */
const MOST_EVALUATIONS = 3e6;
/** More without a switch show that the bounds never get narrow enough, as those of t − min(t, 1) do not. */
const MOST_IN_VAIN = 5e4;
/** A short piece between two cuts gets this many steps. Its ends are no fair sample: a pulse is 0 at both. */
const STEPS_A_PIECE = 16;

/** By bisection on bounds, which miss no window however narrow. Undefined if there are too many to find. */
function findChanges(
  formulas: readonly TimeFormula[],
  from: number,
  to: number,
): number[] | undefined {
  let times: number[] = [];
  let [left, patience] = [MOST_EVALUATIONS, 0];
  const search = (formula: TimeFormula, a: number, b: number): void => {
    const [low, high] = bounds(formula, [a, b]);
    if ((Number.isFinite(high - low) && high - low > left) || --patience < 0) left = 0;
    if (--left < 0 || !(low < high)) return;
    const middle = a + (b - a) / 2;
    if (b - a > Number.EPSILON * Math.max(Math.abs(middle), 1e-6 * (to - from))) {
      search(formula, a, middle);
      search(formula, middle, b);
    } else if (`${bounds(formula, [a, a])[0]}` !== `${bounds(formula, [b, b])[0]}`) {
      times.push(a <= 0 && b >= 0 ? 0 : asMeant(b, 14, 4));
      patience = MOST_IN_VAIN;
    }
  };
  for (const formula of formulas) {
    patience = MOST_IN_VAIN;
    if (typeof formula === 'object' && 'of' in formula && formula.of === 't' && !formula.values)
      times = times.concat(formula.knots.filter((t) => t > from && t <= to));
    else search(formula, from, to);
  }
  return left < 0 ? undefined : distinct(times);
}

const distinct = (times: number[]): number[] =>
  times.sort((a, b) => a - b).filter((t, i) => i === 0 || !coincide(t, times[i - 1]));

/** The plan with each step that holds a switch cut there. Undefined if the jumps cannot all be found. */
export function meetingSwitches(plan: Plan, switches: Switches): Plan | undefined {
  const times = switchesWithin(plan, switches);
  const cuts = times && offGrid(plan, times);
  return cuts && { ...plan, spans: plan.spans.map((span, row) => cutAt(span, cuts[row])) };
}

/** The times, in order, at which a grid with the plan's steps needs a point. */
export function switchesWithin(plan: Plan, switches: Switches): number[] | undefined {
  const [from, to] = [plan.spans[0].start, plan.spans.at(-1)!.end];
  const jumps = findChanges(switches.jumps, from, to);
  if (!jumps) return undefined;
  const h = longestOf(plan.spans);
  // A kink costs only order h², unless a whole pulse falls within a step.
  const all = distinct([...jumps, ...(findChanges(switches.kinks, from, to) ?? [])]);
  const isNear = (a: number, b: number): boolean => b - a < h * (1 - 1e-6);
  const crowded = all.filter((t, i) => isNear(all[i - 1], t) || isNear(t, all[i + 1]));
  const times = distinct([...jumps, ...crowded]);

  const added = new Set(offGrid(plan, times).flat());
  const between = times.flatMap((a, i) => {
    const [b, step] = [times[i + 1], (times[i + 1] - a) / STEPS_A_PIECE];
    return switches.varying && (added.has(a) || added.has(b)) && step < h / 2
      ? Array.from({ length: STEPS_A_PIECE - 1 }, (_, n) => a + (n + 1) * step)
      : [];
  });
  return distinct([...times, ...between]);
}

const pointOf = ({ start, end, h, steps }: Span, n: number): number =>
  n === steps ? end : start + n * h;

/** The number of the span's point that is `t` but for rounding, if one is. */
function pointAt(span: Span, t: number): number | undefined {
  const n = Math.round((t - span.start) / span.h);
  return coincide(t, pointOf(span, n), span.start) ? n : undefined;
}

/** By span, the times at which no step ends. Long after a negative start, rounding alone is more than a kernel allows for. */
function offGrid({ spans }: Plan, times: readonly number[]): number[][] {
  const left = times.toReversed();
  return spans.map((span) => {
    const { start, end, h } = span;
    const inside: number[] = [];
    while (left.at(-1)! <= end) inside.push(left.pop()!);
    return inside.filter((t) => {
      const n = pointAt(span, t);
      const miss = n && Math.abs(start + (n - 1) * h + h - t);
      return h > 0 && (miss === undefined || miss > 1.5e-14 * Math.abs(t) + 5e-11 * h);
    });
  });
}

/** The points of the span's own grid all stay. */
function cutAt(span: Span, cuts: readonly number[]): Span {
  if (cuts.length === 0) return span;
  const { start, end, h, steps } = span;
  const stretches: Stretch[] = [];
  const extend = (to: number, count: number): void => {
    const from = stretches.at(-1)?.end ?? start;
    if (count > 0)
      stretches.push({ start: from, end: to, h: stepWithin(from, to, count), steps: count });
  };
  const stepOf = (t: number): number => (pointAt(span, t) ?? Math.ceil((t - start) / h)) - 1;
  let reached = 0;
  cuts.forEach((t, i) => {
    extend(pointOf(span, stepOf(t)), stepOf(t) - reached);
    extend(t, 1);
    reached = stepOf(t) + 1;
    if (stepOf(cuts[i + 1]) !== stepOf(t) && pointAt(span, t) === undefined)
      extend(pointOf(span, reached), 1);
  });
  extend(end, steps - reached);
  return madeOf(stretches, span);
}
