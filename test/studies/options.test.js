import { expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { CALL } from './common.js';

test.each([
  [{ tolerance: 0.1, paths: 10 }, /chooses its own steps and paths/],
  [{ tolerance: -1 }, /not a tolerance/],
  [{ extrapolate: true, quantiles: [0.5] }, /estimates means only/],
  [{ quantiles: [50] }, /not a list of probabilities/],
  [{ rtol: 1e-3, sensitivity: 'S' }, /needs a fixed grid/],
  [{ rtol: 0 }, /not a tolerance/],
  [{ bridge: false, extrapolate: true }, /watches the points of one grid/],
  [{ of: ['call'] }, /means nothing without/],
])('%j is refused', (options, message) => expect(run(CALL, options)).rejects.toThrow(message));
