/** The steps from each row of the data to the next. They meet the model's dates and its switches in time. */
import { freeVariables } from '../../../generator/algebra/expr.js';
import { demand, roughly } from '../../../generator/errors.js';
import { datesOf, formulasOfDates } from '../../../generator/model/events.js';
import type { Model } from '../../../generator/model/model.js';
import { bindParameters } from '../../../generator/model/parameters.js';
import { followedBy } from '../../../generator/model/switches.js';
import { timeTests } from '../../../generator/model/time-tests.js';
import type { Warning } from '../../../generator/warnings.js';
import { hiddenForcing } from '../../checks/forcing.js';
import { Recent } from '../../compile/recent.js';
import { gridFor } from '../../job/switches.js';
import type { Parameters } from '../../job/work.js';
import {
  countSteps,
  longestStep,
  makePlan,
  stepWithin,
  stretchesOf,
  totalSteps,
  type Plan,
  type Stretch,
} from '../../runtime/plan.js';
import type { Series } from './likelihood.js';

export const halved = ({ start, end, steps }: Stretch, halvings: number): Stretch => {
  const count = steps * 2 ** halvings;
  return { start, end, steps: count, h: stepWithin(start, end, count) };
};

/** Steps a little longer than the mean gap cross each of a row of equal gaps at once, however the times were rounded. */
const SLACK = 1.05;
const MOST_STEPS = 1e8;

interface Cut {
  readonly plans: readonly Plan[];
  readonly rows: readonly (readonly (readonly Stretch[])[])[];
  readonly warnings: readonly Warning[];
}

export class Grid {
  private readonly regular: Plan[];
  /** The parameters that move a date or a switch. */
  private readonly timing: string[];
  private readonly known = new Recent<Cut>(2);

  /** Without `dt`, a step is about as long as a gap. */
  constructor(
    private readonly model: Model,
    series: readonly Series[],
    dt?: number,
  ) {
    const sum = (of: (own: Series) => number): number => series.reduce((a, b) => a + of(b), 0);
    const gaps = sum(({ start, times }) => times.filter((t) => t > start).length);
    const span = sum(({ start, times }) => times.at(-1)! - start);
    const step = dt ?? (SLACK * span) / gaps;
    demand(
      span / step <= MOST_STEPS,
      'dt',
      `this asks for ${roughly(span / step)} steps for each path`,
      'Take a longer step.',
      'too-large',
    );
    this.regular = series.map(({ start: first, times }) => ({
      ...makePlan({ seed: 0 }),
      spans: times.map((end, i) => {
        const start = times[i - 1] ?? first;
        const steps = countSteps(start, end, step);
        return { start, end, steps, h: steps && stepWithin(start, end, steps), saved: true };
      }),
    }));
    const { jumps = [], kinks = [] } = timeTests(followedBy(model)) ?? {};
    this.timing = [...jumps, ...kinks, ...datesOf(model).flatMap(formulasOfDates)].flatMap((own) =>
      [...freeVariables(own)].map(({ name }) => name),
    );
  }

  /** For each series and each of its rows, the stretches that lead up to it. */
  at(parameters: Parameters): Cut['rows'] {
    return this.cut(parameters).rows;
  }

  steps(parameters: Parameters, halvings: number): number {
    return this.cut(parameters).plans.reduce((n, own) => n + totalSteps(own), 0) * 2 ** halvings;
  }

  longest(parameters: Parameters, halvings: number): number {
    const { plans } = this.cut(parameters);
    return plans.reduce((h, own) => Math.max(h, longestStep(own)), 0) / 2 ** halvings;
  }

  /** Where a formula in t turns within a step. Two grids could both miss that, and agree. */
  hiddenForcing(parameters: Parameters, halvings: number): Warning[] {
    const { model } = this;
    const values = bindParameters(model, parameters);
    for (const plan of this.cut(parameters).plans.filter(totalSteps)) {
      const t = plan.spans[0].start;
      const run = {
        parameters: values,
        t,
        h: longestStep(plan),
        length: plan.spans.at(-1)!.end - t,
      };
      const found = hiddenForcing({ model, plan, run }, 2 ** halvings);
      if (found.length > 0) return found;
    }
    return [];
  }

  warnings(parameters: Parameters, halvings: number): Warning[] {
    return [...this.cut(parameters).warnings, ...this.hiddenForcing(parameters, halvings)];
  }

  private cut(parameters: Parameters): Cut {
    return this.known.get(
      this.timing.map((name) => parameters[name]),
      () => {
        const values = bindParameters(this.model, parameters);
        const grids = this.regular.map((plan) =>
          totalSteps(plan) > 0 ? gridFor(this.model, values, plan) : { plan, warnings: [] },
        );
        return {
          plans: grids.map(({ plan }) => plan),
          rows: grids.map(({ plan }) =>
            plan.spans.map((span) => stretchesOf(span).filter(({ steps }) => steps > 0)),
          ),
          // A series need not reach every date of the model.
          warnings: grids
            .flatMap(({ warnings }) => warnings)
            .filter(({ code }) => code !== 'date-outside-run'),
        };
      },
    );
  }
}
