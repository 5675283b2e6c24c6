/** Antithetic variates: each observable becomes its mean over a path and the path's mirror image. */
import { mirrored } from '../../generator/kernel/antithetic.js';
import { option } from '../job/option.js';
import { DIAGNOSTIC, plainOf } from '../runtime/outputs.js';
import type { Result } from '../runtime/result.js';
import { requireFewDropped } from './dropped.js';
import { defineEstimator } from './estimator.js';
import { withPlainVariances } from './snapshots.js';

export interface Fields {
  /** With `antithetic`: each of the `paths` has a mirror image. */
  readonly antithetic?: boolean;
}

export const antithetic = defineEstimator({
  options: {
    antithetic: option<boolean>({
      flag: '--antithetic',
      help: 'pair each path with its mirror image',
      rulesOut: ['values', 'independence', 'plainOutputs'],
    }),
  },
  takesAnyScheme: () => true,
  settings: ({ antithetic }): Fields => ({ antithetic: antithetic || undefined }),
  isUsed: ({ antithetic }) => !!antithetic,
  kernel: (kernel) =>
    mirrored(kernel, (name, own, mean) =>
      name.startsWith(DIAGNOSTIC)
        ? [[name, own]]
        : [
            [name, mean],
            [plainOf(name), own],
          ],
    ),
  read(result, { settings, plan }): Result & Fields {
    if (!settings.level) requireFewDropped('antithetic pairs', result.failedPaths, plan);
    return { ...withPlainVariances(result), antithetic: true };
  },
});
