/** A model's dates as numbers, and what a run should be told about them. */
import { evaluator } from '../../generator/algebra/evaluate.js';
import { inputError } from '../../generator/errors.js';
import { datesOf, isDated, type Dates } from '../../generator/model/events.js';
import type { Model, ParameterValues } from '../../generator/model/model.js';
import { valuation } from '../../generator/model/parameters.js';
import { warning, type Warning } from '../../generator/warnings.js';
import {
  datesWithin,
  MOST_DATES,
  mostStepsWithin,
  type Calendar,
  type Dates as Times,
} from '../runtime/dates.js';
import { coincide, type Plan } from '../runtime/plan.js';

function timesOf(dates: Dates, parameters: ParameterValues): Times {
  const value = evaluator(valuation(parameters));
  if ('times' in dates) return dates.times.map((time) => value(time));
  const { every, from, to } = dates;
  return { every: value(every), from: from && value(from), to: to && value(to) };
}

const lagsOf = ({ delays }: Model, parameters: ParameterValues): number[] =>
  delays.map(({ lag }) => evaluator(valuation(parameters))(lag));

export const calendarOf = (model: Model, parameters: ParameterValues): Calendar => ({
  dates: datesOf(model).map((dates) => timesOf(dates, parameters)),
  lags: lagsOf(model, parameters),
});

/** Room for the points that the longest delay spans when each step is cut into `parts`. A power of 2, so that runs share their code. */
export function pastFor(
  model: Model,
  parameters: ParameterValues,
  plan: Plan,
  parts: number,
): number | undefined {
  if (model.delays.length === 0) return undefined;
  const most = mostStepsWithin(plan, Math.max(...lagsOf(model, parameters)));
  return 2 ** Math.ceil(Math.log2(parts * (most + 2) + 2));
}

/** The first and the last of the dates that were asked for by name, which an open series has not. */
function boundsOf(times: Times): [first: number, last: number] {
  if ('length' in times)
    return [times.reduce((a, b) => Math.min(a, b)), times.reduce((a, b) => Math.max(a, b))];
  const { every, from, to } = times;
  const origin = from ?? 0;
  const last =
    to === undefined ? -Infinity : origin + every * Math.floor((to - origin) / every + 1e-9);
  return [from ?? Infinity, last];
}

/** Throws if a reading can never be taken. */
export function checkDates(model: Model, parameters: ParameterValues, { spans }: Plan): Warning[] {
  const [start, end] = [spans[0].start, spans.at(-1)!.end];
  return datesOf(model).flatMap((dates) => {
    const { label, place } = dates;
    const times = timesOf(dates, parameters);
    const met = datesWithin(times, start, end);
    if (!met)
      throw inputError(
        'too-large',
        `the run would meet more than ${MOST_DATES} dates of ${label}`,
        'Take a longer interval.',
        place,
      );
    const [first, last] = boundsOf(times);
    const isRead = model.readings.some((reading) => reading.dates === dates);
    const [early, late] = [
      first < start && !coincide(first, start),
      last > end && !coincide(last, end),
    ];
    if (early && isRead)
      throw inputError(
        'unmet-requirement',
        `the date ${first} of ${label} is before the start, ${start}, so the path has no value there`,
        'Give what was fixed before the start as a parameter, and keep the later dates.',
        place,
      );
    const event = model.events.find((own) => isDated(own) && own.dates === dates);
    const outcome = isRead
      ? 'Readings cover the dates up to the end, and are the present value if there is none'
      : `${event?.name} does not happen then`;
    const outside = late
      ? `the date ${last} of ${label} is after the end, ${end}`
      : early
        ? `the date ${first} of ${label} is before the start, ${start}`
        : met.length === 0 && `no date of ${label} is within the run`;
    return warning('date-outside-run', outside && `${outside}. ${outcome}`);
  });
}
