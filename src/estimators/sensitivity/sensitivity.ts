/** Derivatives of means: as means of the derivatives of paths where that is right, and else as differences on common paths. */
import { inputError, suggest } from '../../../generator/errors.js';
import { namesInKey } from '../../job/inputs.js';
import { DIFFERENTIATIONS, type Differentiation, type Estimation } from '../../job/job.js';
import { option } from '../../job/option.js';
import { requireFewDropped } from '../dropped.js';
import { defineEstimator } from '../estimator.js';
import { describeDerivatives } from './describe.js';
import { withDerivatives, withGradients } from './kernel.js';
import { readDerivatives } from './read.js';

export const sensitivities = defineEstimator({
  options: {
    /**
     * What each mean is differentiated in: parameters, tables, or states for their initial values. `a[3]` is one entry,
     * `a[*]` each, and `a:b` a second derivative.
     */
    sensitivity: option<string | readonly string[]>({
      flag: '--sensitivity <names>',
      help: 'differentiate the means in these inputs: S, S:S, vol[3], vol[*]; may be repeated',
      syntax: 'moreNames',
      needs: ['fixedGrid'],
      rulesOut: ['values', 'plainOutputs'],
    }),
    /** By default the model decides. */
    differentiation: option<Differentiation>({
      flag: '--differentiation <mode>',
      help: 'auto, forward, reverse or difference',
      syntax: 'text',
      check: (mode) =>
        !DIFFERENTIATIONS.includes(mode) && [
          `unknown mode "${String(mode)}"`,
          'Choose auto, forward, reverse or difference.',
        ],
      onlyWith: ['sensitivity'],
    }),
    /** How far each input is moved where a derivative is a difference. By default a pilot decides. */
    bump: option<Readonly<Record<string, number>>>({
      flag: '--bump <input=size>',
      help: 'move an input by this much where a derivative is a difference',
      syntax: 'values',
      check: (sizes) =>
        (typeof sizes !== 'object' ||
          !Object.values({ ...sizes }).every(
            (size) => typeof size === 'number' && size > 0 && size < Infinity,
          )) && ['a bump is a positive number', 'Write S=0.5.'],
      onlyWith: ['sensitivity'],
    }),
  },
  // What makes derivatives wild, as a root near its zero does, may need a scheme that is made for it.
  takesAnyScheme: ({ wild }) => !!wild,
  settings({ sensitivity = [], differentiation = 'auto', bump = {} }, { spans }): Estimation {
    const keys = [...new Set([sensitivity].flat())];
    const inputs = keys.flatMap(namesInKey);
    const stray = Object.keys(bump).find((name) => !inputs.includes(name));
    if (stray !== undefined)
      throw inputError(
        'invalid-option',
        `no derivative in "${stray}" is asked for`,
        suggest(stray, inputs),
        { path: 'bump' },
      );
    return keys.length > 0 ? { sensitivity: keys, differentiation, outputTimes: spans.length } : {};
  },
  isUsed: ({ sensitivity }) => !!sensitivity,
  kernel: withDerivatives,
  describe: describeDerivatives,
  read(raw, reading) {
    if (!reading.settings.level) requireFewDropped('derivatives', raw.failedPaths, reading.plan);
    return readDerivatives(raw, reading);
  },
});

/** It changes a kernel last, since it must undo all that the others have made of a step. */
export const reverseMode = defineEstimator({
  options: {},
  isUsed: ({ sensitivity }) => !!sensitivity,
  kernel: withGradients,
});
