/** The `measurements` section. An array of them is one for each entry, as columns of data name it. */
import type { Entry } from '../../document.js';
import { MEASUREMENT_LAWS, type Measurement, type MeasurementLaw } from '../measurements.js';
import { argumentsOfLaw } from './laws.js';
import type { Names } from './names.js';
import { readEach } from './observables.js';

/** The columns that say when, and in which series, the others were measured. */
const RESERVED = ['t', 'series'];

export function readMeasurements(
  section: Entry | undefined,
  names: Names,
): Map<string, Measurement> {
  const measurements = new Map<string, Measurement>();
  for (const [key, entry] of section?.map() ?? []) {
    if (RESERVED.includes(key))
      entry.failAtKey(`the column "${key}" of the data has a meaning of its own`, 'Rename it.');
    const [law, given] = lawIn(entry);
    const args = given.map((arg) => readEach(key, arg, names, 'state'));
    args[0].forEach(([name], n) => {
      if (measurements.has(name))
        entry.failAtKey(`"${name}" is given twice`, 'Rename one of them.');
      measurements.set(name, { law, args: args.map((entries) => entries[n][1]) });
    });
  }
  return measurements;
}

function lawIn(entry: Entry): [MeasurementLaw, readonly Entry[]] {
  const laws = Object.keys(MEASUREMENT_LAWS) as MeasurementLaw[];
  const given = Object.entries(entry.isMap ? entry.fields(laws) : {}) as [MeasurementLaw, Entry][];
  if (given.length !== 1)
    entry.fail(
      'a measurement has one law',
      'Write { normal: [x, 0.1] } or { poisson: x }. A state that is seen exactly needs no measurement: give its column its name.',
    );
  const [[law, content]] = given;
  return [law, argumentsOfLaw(law, MEASUREMENT_LAWS[law].args, content, entry)];
}
