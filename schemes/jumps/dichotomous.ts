/** dx/dt = f + g ξ with telegraph noise ξ, in steps that may hold any number of switches. */
import { mul } from '../../generator/algebra/arithmetic.js';
import { partial } from '../../generator/algebra/derivative.js';
import { freeVariables, ZERO, type Expr, type Variable } from '../../generator/algebra/expr.js';
import { substitution } from '../../generator/algebra/indexing.js';
import { formulasOf, isDated, watchedByEvents } from '../../generator/model/events.js';
import { labelOf, type Model } from '../../generator/model/model.js';
import { Vector } from '../../generator/model/vector.js';
import { choiceOption } from '../../generator/scheme/options.js';
import { defineScheme, Refusal, type StepContext } from '../../generator/scheme/scheme.js';
import { heun } from '../classic/heun.js';
import { switching, type Increments } from '../noise/telegraph.js';
import { TELEGRAPH_PROBES } from './probe.js';

const SOURCE = 'Kim, Lee and Talkner (2006)';
const common = { calculus: 'ito', jumps: 'own', probe: TELEGRAPH_PROBES.additive } as const;

function signalsOf({ jumps }: Model): Variable[] {
  const signals = jumps.flatMap(({ telegraph }) => telegraph?.variable ?? []);
  if (signals.length === 0) throw new Refusal('it needs telegraph noise, but the model has none');
  return signals;
}

/** Why the signals cannot be replaced by their integrals over a step, if they cannot. */
function needsEverySwitch(model: Model): string | undefined {
  const signals = signalsOf(model);
  const hasSignal = (expr: Expr): boolean => signals.some((xi) => freeVariables(expr).has(xi));
  const isAffine = (expr: Expr): boolean =>
    !hasSignal(expr) ||
    expr.op === 'variable' ||
    (expr.op === 'add'
      ? expr.args.every(isAffine)
      : expr.op === 'mul' && expr.args.filter(hasSignal).length === 1 && expr.args.every(isAffine));
  const bent = model.drift.entries.find(([, value]) => !isAffine(value));
  if (bent) return `the drift of ${labelOf(bent[0])} is not of the form f + g*${signals[0].name}`;
  const others = [
    model.stop ?? ZERO,
    ...model.tracks.map(({ of }) => of),
    ...model.jumps.flatMap(({ effect, telegraph }) => (telegraph ? [] : effect.values)),
    ...model.events.flatMap((event) => (isDated(event) ? [] : formulasOf(event))),
    ...watchedByEvents(model),
  ];
  return others.some(hasSignal)
    ? 'a stop, a jump, an event or a functional of the path reads the signal between steps'
    : undefined;
}

/** x + f h + g ΔX, and with `curved` also ½ g′g ΔX² (equation 19). */
function step(context: StepContext<unknown>, increments: Increments, curved: boolean): Vector {
  const { sde, x, h, noise, jumps, k } = context;
  const obstacle = needsEverySwitch(sde.model);
  if (obstacle) throw new Refusal(obstacle);
  const parts = sde.model.jumps.flatMap((jump) => {
    if (!jump.telegraph) return [];
    jumps.absorb(jump);
    const xi = jump.telegraph.variable;
    const { dwell, flip } = switching(noise, jump, increments, k);
    const g = sde.drift.map((value) => partial(value, xi));
    return [
      {
        push: g.times(k.let('dX', mul(xi, dwell))),
        turn: new Vector([[jump.telegraph, mul(-2, xi, flip)]]),
      },
    ];
  });
  if (sde.wieners.length > 0) noise.increments();
  const f = sde.drift.map(substitution(new Map(signalsOf(sde.model).map((xi) => [xi, ZERO]))));
  const push = Vector.sum(parts.map((part) => part.push)).plus(sde.noiseTerm);
  const bend = curved ? sde.along(push, push).times(0.5) : Vector.ZERO;
  return x.plus(f.times(h), push, bend, ...parts.map(({ turn }) => turn));
}

export const DICHOTOMOUS = [
  defineScheme({
    ...common,
    id: 'dichotomous-taylor',
    title: 'Taylor step on exact telegraph increments',
    source: `${SOURCE}, method A`,
    orders: () => ({ additive: { strong: 1, weak: 1 } }),
    step: (context) => step(context, 'exact', true),
  }),
  defineScheme({
    ...common,
    id: 'dichotomous-weak-taylor',
    title: 'Taylor step on moment-matched telegraph increments',
    source: `${SOURCE}, method B`,
    underived:
      'its outcomes have chances that change with h, which a series in its random variables does not see',
    orders: () => ({ additive: { strong: null, weak: 1 } }),
    step: (context) => step(context, 'matched', true),
  }),
  defineScheme({
    ...common,
    id: 'dichotomous-euler',
    title: 'Euler step on telegraph increments',
    source: `${SOURCE}, equations 8 and 11`,
    options: {
      increments: choiceOption('the law of the integral of the signal', [
        'exact',
        'matched',
        'frozen',
      ]),
    },
    orders: ({ increments }) => ({
      additive: { strong: increments === 'exact' ? 1 : null, weak: 1 },
    }),
    caveat: ({ increments }) =>
      `dichotomous-euler needs rate × dt well below 1${increments === 'frozen' ? '' : ' if the noise is multiplied by the state'}; dichotomous-taylor does not`,
    step: (context) => step(context, context.options.increments, false),
  }),
  defineScheme({
    ...heun,
    id: 'dichotomous-event-driven',
    title: 'Heun from switch to switch',
    source: `${SOURCE}, equation 10`,
    jumps: 'own',
    probe: TELEGRAPH_PROBES.general,
    fit: ({ sde }) => void signalsOf(sde.model),
    step(context) {
      signalsOf(context.sde.model);
      return heun.step(context);
    },
  }),
];
