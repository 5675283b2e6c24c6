/** Which estimator each derivative of each observable gets. */
import { cached } from '../../../generator/collections.js';
import type { Building } from '../estimator.js';
import { refuse, type Derivative, type Input } from './inputs.js';
import { Obstacles } from './obstacles.js';

export interface Choice {
  readonly observable: string;
  readonly derivative: Derivative;
  /** The inputs in which each path is differentiated, and those in which that is then differenced. */
  readonly smooth: readonly Input[];
  readonly bumped: readonly Input[];
  /** Why any is bumped. */
  readonly reason?: string;
}

/** `ofKernel` says why the step itself has no derivative in an input, if it has none. */
export function chooseEstimators(
  { model, method, settings }: Building,
  observed: readonly string[],
  derivatives: readonly Derivative[],
  ofKernel: (input: Input) => string | undefined,
): Choice[] {
  const { differentiation, wild = {} } = settings;
  const known = new Map<Input, { obstacles: Obstacles; everywhere?: string }>();
  const about = (input: Input): { obstacles: Obstacles; everywhere?: string } =>
    cached(known, input, () => {
      const obstacles = new Obstacles(model, method, input);
      const [{ root }, { id, withoutSlope }] = [obstacles, method.scheme];
      const reasons = [
        root && withoutSlope && `the step of ${id} has no derivative ${withoutSlope}`,
        Object.hasOwn(wild, input.name) && wild[input.name],
        differentiation === 'difference' && 'that was asked for',
      ];
      return { obstacles, everywhere: ofKernel(input) ?? (reasons.find(Boolean) || undefined) };
    });

  return observed.flatMap((observable) =>
    derivatives.map((derivative): Choice => {
      const { inputs, key } = derivative;
      const reasons = inputs.map(
        (own) => about(own).obstacles.jumpOf(observable) ?? about(own).everywhere,
      );
      if (inputs.length > 1 && !reasons.some(Boolean)) {
        const [first, second] = inputs.map((own) => about(own).obstacles);
        // A difference costs more runs, so it does not go to the input that has many entries.
        reasons[inputs[1].entries ? 0 : 1] = first.kinkOf(observable, second);
      }
      const reason = reasons.find(Boolean);
      if (reason && (differentiation === 'forward' || differentiation === 'reverse'))
        refuse(
          `${reason}, so the derivative of ${observable} in ${key} along a path would be biased`,
          'Leave out --differentiation, and it is a difference on common paths.',
        );
      const [smooth, bumped] = [false, true].map((isBumped) =>
        inputs.filter((_, n) => !!reasons[n] === isBumped),
      );
      return { observable, derivative, smooth, bumped, reason };
    }),
  );
}

export const isPlain = ({ smooth, bumped }: Choice): boolean =>
  smooth.length === 1 && bumped.length === 0;

/** In plain runs: a scalar input in forward mode, an entry in a run of its own, and a way back with each observable on it. */
const COSTS = { scalar: 0.4, entry: 2, sweep: 2.5, observable: 1 };

/** Whether the first derivatives of paths are better found from the outputs back. */
export function prefersReverse(
  choices: readonly Choice[],
  { differentiation, outputTimes = 1 }: Building['settings'],
): boolean {
  const plain = choices.filter(isPlain);
  if (differentiation !== 'auto') return differentiation === 'reverse' && plain.length > 0;
  const inputs = [...new Set(plain.map(({ smooth: [input] }) => input))];
  const { size } = new Set(plain.map(({ observable }) => observable));
  const forward = inputs.reduce(
    (total, { entries }) => total + (entries ? COSTS.entry * entries.length : COSTS.scalar),
    0,
  );
  // Each output time has a way back of its own.
  return ((COSTS.sweep + COSTS.observable * size) * (outputTimes + 1)) / 2 < forward;
}
