import { datesOf } from '../../generator/model/events.js';
import { followedBy } from '../../generator/model/switches.js';
import type { TimeTests } from '../../generator/model/time-tests.js';
import type { Job } from '../job/job.js';
import { gridTests } from '../job/switches.js';

/** All that cuts the grid of a generated solver. */
export const timeTestsOf = ({ model, method }: Job): TimeTests => ({
  ...(gridTests(followedBy(model)) ?? { jumps: [], kinks: [], varying: false }),
  dates: datesOf(model),
  lags: model.delays.map(({ lag }) => lag),
  past: method.past,
});
