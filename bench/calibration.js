// Heston's five parameters from 30 Fourier prices, from a poor start and with no flags.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  hestonQuotes,
  hestonWithFeller,
  hestonWithoutFeller,
  scores,
} from '../test/support/calibration.js';
import { csvOf } from '../test/support/series.js';
import { CLI, measure, modelFile, scratch, showTargets, target } from './harness.js';

const CASES = { met: hestonWithFeller, broken: hestonWithoutFeller };

export default function calibration() {
  for (const [name, make] of Object.entries(CASES)) {
    const { model, truth, targets } = make();
    const file = join(scratch, `${name}.csv`);
    writeFileSync(file, csvOf(targets));
    const flags = ['--targets', file, '--free', Object.keys(truth), '--seed', 1, '--json'];
    // With an empty cache, the time includes the C compiler's.
    const env = { ...process.env, ITOGEN_CACHE: join(scratch, `cache-${name}`) };
    const result = measure(
      process.execPath,
      [CLI, 'calibrate', modelFile(name, model), ...flags],
      env,
    );
    const found = Object.entries(result.parameters).map(([own, { value }]) => [own, value]);
    const misses = hestonQuotes(Object.fromEntries(found)).map(
      ({ value }, i) => value - targets[i].value,
    );
    const largest = (values) => Math.max(...values.map(Math.abs));
    showTargets(
      `Calibrating Heston, Feller's condition ${name}: ${result.scheme}, ${result.paths} paths, dt ${result.dt}`,
      [
        target('seconds from the shell', result.wall, '<=', 30),
        target(
          'largest error of a parameter, in standard errors',
          largest(scores(result, truth)),
          '<=',
          3,
        ),
        target('largest error of a Fourier price there, % of the spot', largest(misses), '<=', 0.1),
      ],
    );
  }
}
