/** Each step of Milstein and Tretyakov (1994) is a strong scheme and, with other variables, a weak one. */
import { notColored } from '../../generator/model/colored.js';
import type { ModelSpec } from '../../generator/model/read/spec.js';
import {
  choiceOption,
  numberOption,
  type OptionSpecs,
  type OptionValues,
} from '../../generator/scheme/options.js';
import { Refusal, type Scheme, type StepContext } from '../../generator/scheme/scheme.js';
import { pathIntegrals, weakIntegrals } from './integrals.js';
import {
  implicitEuler,
  implicitSecondOrder,
  rungeKutta,
  semiRungeKutta,
  taylor,
  trapezoidal,
  type Step,
} from './steps.js';

const PROBE: ModelSpec = {
  state: { Y: 0.5, P: -0.3, Q: 0.4 },
  noise: ['A', 'B'],
  equations: [
    'dY = (sin(Y + t) + cos(Y) P + Y t Q) dt',
    'dP = (0.5 Q - P) dt + 0.7 dA',
    'dQ = (0.2 - 0.3 P - 2 Q) dt + 0.4 dA + 0.6 dB',
  ],
};

const alpha = numberOption('The weight of the drift at the old point', 0, { min: 0, max: 1 });
const beta = numberOption('The weight of L0 a at the old point', 0, { min: 0, max: 1 });
const variables = choiceOption('What stands for the increments', ['discrete', 'normal']);

function requireColored({ sde }: StepContext<unknown>): void {
  const fault = notColored(sde.model);
  if (fault)
    throw new Refusal(`it needs Ornstein–Uhlenbeck noise that enters linearly, but ${fault}`);
}

/** The id after `colored-` or `colored-weak-`, the order, and the place in the paper. */
type Member = readonly [id: string, order: number, where: string];

function pair<const Specs extends OptionSpecs>(
  title: string,
  step: Step<OptionValues<Specs>>,
  [strongId, strong, strongPlace]: Member,
  [weakId, weak, weakPlace]: Member,
  options = {} as Specs,
): Scheme[] {
  const common = { calculus: 'ito', probe: PROBE } as const;
  const pathwise: Scheme<Specs> = {
    ...common,
    id: `colored-${strongId}`,
    title: `${title} for coloured noise, strong order ${strong}`,
    source: `Milstein and Tretyakov (1994), ${strongPlace}`,
    options,
    orders: () => ({ additive: { strong, weak } }),
    step(context) {
      requireColored(context);
      return step(context, pathIntegrals(context));
    },
  };
  const inLaw: Scheme<Specs & { variables: typeof variables }> = {
    ...common,
    id: `colored-weak-${weakId}`,
    title: `${title} for coloured noise, weak order ${weak}`,
    source: `Milstein and Tretyakov (1994), ${weakPlace}`,
    options: { ...options, variables },
    orders: () => ({ additive: { strong: null, weak } }),
    step(context) {
      requireColored(context);
      return step(context, weakIntegrals(context, weak, context.options.variables));
    },
  };
  return [pathwise, inLaw];
}

/** An explicit scheme blows up on noise that is too fast for it. An implicit one gives a finite, wrong number. */
const stable = (scheme: Scheme): Scheme => ({
  ...scheme,
  caveat: () =>
    `${scheme.id} is accurate only if the step is below the correlation time of the noise, even where it is stable; colored-exponential has no such limit`,
});

export const MILSTEIN_TRETYAKOV: readonly Scheme[] = [
  // The paper has no weak Euler scheme of its own.
  pair('Euler', taylor(1), ['euler', 1, '(3.3)'], ['euler', 1, 'section 4.1'])[0],
  ...pair('Taylor', taylor(2), ['taylor-2', 2, '(3.4)'], ['taylor-2', 2, '(4.1)']),
  ...pair('Taylor', taylor(3), ['taylor-2-5', 2.5, '(3.6)'], ['taylor-3', 3, '(4.2)']),
  ...pair('Runge–Kutta', rungeKutta, ['rk-2', 2, '(3.7)'], ['rk-2', 2, '(4.3)']),
  ...pair(
    'Semi-Runge–Kutta',
    semiRungeKutta,
    ['semi-rk-2-5', 2.5, '(3.10)'],
    ['semi-rk-3', 3, 'section 4.2'],
  ),
  ...pair(
    'Implicit Euler',
    implicitEuler,
    ['implicit-euler', 1, '(3.11)'],
    ['implicit-euler', 1, 'section 4.3'],
    { alpha },
  ).map(stable),
  ...pair(
    'Implicit Taylor',
    implicitSecondOrder,
    ['implicit-2', 2, '(3.12)'],
    ['implicit-2', 2, '(4.4)'],
    { alpha, beta },
  ).map(stable),
  ...pair(
    'Trapezoidal rule',
    trapezoidal,
    ['trapezoidal', 2, '(3.15)'],
    ['trapezoidal', 2, '(4.5)'],
  ).map(stable),
];
