/** Derivatives of means, as means of the derivatives of paths. That is right only where paths change continuously. */
import { findJump } from '../../generator/algebra/continuity.js';
import {
  dependsOn,
  freeVariables,
  type Expr,
  type Variable,
} from '../../generator/algebra/expr.js';
import { toText } from '../../generator/algebra/notations.js';
import { inputError, suggest } from '../../generator/errors.js';
import type { Kernel } from '../../generator/kernel/kernel.js';
import { differentiated } from '../../generator/kernel/tangent.js';
import { allEvents, datesOf, formulasOfDates, triggerOf } from '../../generator/model/events.js';
import { type Model } from '../../generator/model/model.js';
import { Sde } from '../../generator/model/sde.js';
import { labelOf } from '../../generator/model/slot.js';
import { Structure } from '../../generator/model/structure.js';
import { reversedAtWalls } from '../../generator/scheme/boundary.js';
import type { Stepper } from '../../generator/scheme/scheme.js';
import type { Method } from '../../generator/scheme/stepper.js';
import { warning, type Warning } from '../../generator/warnings.js';
import type { Estimation, Job } from '../job/job.js';
import { option } from '../job/option.js';
import type { Estimates } from '../runtime/estimate.js';
import { partOf } from '../runtime/outputs.js';
import { requireFewDropped } from './dropped.js';
import { defineEstimator, type Building } from './estimator.js';
import { changeOf } from './multilevel/correction.js';
import { atEachTime, mapEstimates } from './snapshots.js';

export const slopeOf = (name: string, input: string): string =>
  partOf(name, `its derivative in ${input}`);

function refuse(reason: string, hint: string): never {
  throw inputError('unfit-method', reason, hint, { path: 'sensitivity' });
}

function inputNamed(model: Model, name: string): Variable {
  const inputs = [...model.parameters.keys(), ...model.states.map(({ variable }) => variable)];
  const found = inputs.find((input) => input.name === name.normalize());
  if (model.structural.has(name))
    refuse(
      `${name} gives a size or the correlation of an array, which is fixed when the model is read`,
      DIFFERENCES,
    );
  const hint = model.definitions.has(name)
    ? 'It is computed from others; ask for those.'
    : suggest(
        name,
        inputs.map((input) => input.name),
      );
  return found ?? refuse(`"${name}" is not a parameter or a state`, hint);
}

/** The input, and all the states and functionals that it moves. */
function reachOf(model: Model, input: Variable): Set<Variable> {
  const sources: [Variable, readonly (Expr | undefined)[]][] = [
    ...model.states.map((state): [Variable, (Expr | undefined)[]] => [
      state.variable,
      [
        ...state.initial.args,
        state.lower,
        state.upper,
        model.drift.get(state),
        model.noiseTerm.get(state),
      ],
    ]),
    ...allEvents(model).flatMap(({ marks, changes }) => [
      ...marks.map(({ variable, law }): [Variable, readonly Expr[]] => [variable, law.args]),
      ...changes.map(({ slot, value }): [Variable, Expr[]] => [slot.variable, [value]]),
    ]),
    ...[...model.tracks, ...model.readings].map(({ variable, of }): [Variable, Expr[]] => [
      variable,
      [of],
    ]),
    ...model.delays.map(({ value, of, history }): [Variable, Expr[]] => [
      value.variable,
      [of.variable, history],
    ]),
  ];
  const reach = new Set([input]);
  for (const moved of reach) {
    for (const [target, formulas] of sources)
      if (formulas.some((formula) => formula && freeVariables(formula).has(moved)))
        reach.add(target);
  }
  return reach;
}

const DIFFERENCES = 'Take a difference over "--sweep", whose runs share their random numbers.';

function requireContinuous(
  model: Model,
  { scheme, boundary }: Method,
  input: Variable,
  observed: readonly string[],
): void {
  const reach = reachOf(model, input);
  const moving = (found: Variable): boolean => reach.has(found);
  const laws = [
    ...model.states.map(({ initial }) => initial),
    ...allEvents(model).flatMap(({ marks }) => marks.map(({ law }) => law)),
  ];
  const chances: [string, readonly Expr[]][] = [
    ['when paths stop', model.stop ? [model.stop] : []],
    ['the rate of jumps', model.jumps.map(({ rate }) => rate)],
    ...model.events.map((event): [string, Expr[]] => [
      `when "${event.name}" happens`,
      [...triggerOf(event), event.guard],
    ]),
    ['a date', datesOf(model).flatMap(formulasOfDates)],
    ['a delay', model.delays.map(({ lag }) => lag)],
    [
      'the times under "simulate"',
      ['tStart', 'tEnd', 'saveAt', 'saveEvery'].flatMap((key) => model.settings.get(key) ?? []),
    ],
    [
      'the shape of a gamma law or the mean of a Poisson law',
      laws.flatMap(({ law, args }) => (law === 'gamma' || law === 'poisson' ? args[0] : [])),
    ],
    ['the probabilities of a discrete law', laws.flatMap((law) => law.chances ?? [])],
  ];
  for (const [what, formulas] of chances) {
    if (formulas.some((formula) => dependsOn(formula, moving)))
      refuse(
        `${input.name} changes ${what}, which the derivative of a path does not see`,
        DIFFERENCES,
      );
  }
  const [bouncing] =
    boundary === 'reflect' ? [...reversedAtWalls(model)].filter(([q]) => moving(q.variable)) : [];
  if (bouncing)
    refuse(
      `${labelOf(bouncing[1])} changes sign when ${labelOf(bouncing[0])} meets its wall, and the derivative of a path does not see ${input.name} move that time`,
      DIFFERENCES,
    );
  const { drift, noiseTerm } = Sde.of(model, scheme.calculus, { clip: true });
  const parts = [drift, noiseTerm, ...model.jumps.map(({ effect }) => effect)].flatMap(
    ({ entries }) => entries,
  );
  const formulas: (readonly [what: string, Expr, hint?: string])[] = [
    ...model.states.flatMap((state) =>
      state.initial.args.map((arg) => [`the initial value of ${labelOf(state)}`, arg] as const),
    ),
    ...parts.map(
      ([state, value]) =>
        [`the equation of ${labelOf(state)}, as ${scheme.id} reads it,`, value] as const,
    ),
    ...model.tracks.map(({ kind, of }) => [`the argument of ${kind}()`, of] as const),
    ...model.readings.map(({ of, dates }) => [`what is read on ${dates.label}`, of] as const),
    ...model.events.flatMap(({ name, changes }) =>
      changes.map(({ value }) => [`what "${name}" sets`, value] as const),
    ),
    ...model.delays.map(({ of, history }) => [`the history of ${labelOf(of)}`, history] as const),
    ...[...model.observables]
      .filter(([name]) => observed.includes(name))
      .map(
        ([name, value]) =>
          [name, value, 'Name the other observables with --of, or smooth this one.'] as const,
      ),
  ];
  for (const [what, formula, hint] of formulas) {
    const jump = findJump(formula, moving);
    if (jump)
      refuse(
        `${what} may jump at ${toText(jump)}, so its derivative in ${input.name} along a path would be biased`,
        [hint, DIFFERENCES].join(' ').trim(),
      );
  }
}

function withSensitivities(
  kernel: Kernel,
  stepper: Stepper,
  { model, method, settings }: Building,
): Kernel {
  const { sensitivity: names = [], of } = settings;
  if (stepper.diagnostics.has('acceptance') || stepper.orders.weak === null)
    refuse(
      `${method.scheme.id} does not change continuously with its inputs`,
      'Choose a scheme that accepts every step.',
    );
  const observed = of ?? [...stepper.observables.keys()];
  const inputs = names.map((name) => inputNamed(model, name));
  for (const input of inputs) requireContinuous(model, method, input, observed);
  const differentiable = settings.pilot
    ? observed.flatMap((name) => [name, changeOf(name)])
    : observed;
  const origin = (input: Variable): Variable => kernel.origins?.get(input) ?? input;
  return differentiated(kernel, inputs.map(origin), (output, n) =>
    differentiable.includes(output) ? slopeOf(output, names[n]) : undefined,
  );
}

const cuspWarnings = ({ model }: Pick<Job, 'model'>): Warning[] =>
  warning(
    'unreliable-error-bar',
    Structure.of(model).diffusionHasCusp &&
      'the diffusion has a root, whose slope is unbounded: if paths come near its zero, derivatives through it have heavy tails and their error bars are too small',
  );

function dependences(model: Model, inputs: readonly string[]): [string, string][] {
  return inputs.flatMap((input) => {
    const reach = reachOf(model, inputNamed(model, input));
    return [...model.observables].flatMap(([name, value]): [string, string][] =>
      dependsOn(value, (found) => reach.has(found)) ? [[name, input]] : [],
    );
  });
}

/** A step may be written without any comparison, as tanh(1e9 x) is. It shows as an observable that varies and has no slope. */
const flatWarnings = (
  observables: Estimates,
  moved: readonly (readonly [string, string])[],
): string[] =>
  moved.flatMap(([name, input]) => {
    const { stderr, sensitivities } = observables[name];
    const slope = sensitivities?.[input];
    return stderr && slope && Math.abs(slope.mean ?? 1) + (slope.stderr ?? 1) < 1e-10 * stderr
      ? `the derivative of ${name} in ${input} was 0 on every path. If ${name} has a jump or a very steep part, the true one is not. ${DIFFERENCES}`
      : [];
  });

/** Moves each derivative into the estimate that it belongs to. */
function readSensitivities(raw: Estimates, inputs: readonly string[]): Estimates {
  const parts = new Set(
    Object.keys(raw).flatMap((name) => inputs.map((input) => slopeOf(name, input))),
  );
  return mapEstimates(raw, (estimate, name) => {
    if (parts.has(name)) return undefined;
    if (!Object.hasOwn(raw, slopeOf(name, inputs[0]))) return estimate;
    const slope = (input: string): [string, { mean: number | null; stderr: number | null }] => {
      const { mean, stderr } = raw[slopeOf(name, input)];
      return [input, { mean, stderr }];
    };
    return { ...estimate, sensitivities: Object.fromEntries(inputs.map(slope)) };
  });
}

export const sensitivities = defineEstimator({
  options: {
    /** Parameters, or states for their initial values, in which each mean is differentiated. */
    sensitivity: option<string | readonly string[]>({
      flag: '--sensitivity <names>',
      help: 'differentiate the means in these parameters or initial values; may be repeated',
      syntax: 'moreNames',
      needs: ['fixedGrid'],
      rulesOut: ['values', 'plainOutputs'],
    }),
  },
  settings({ sensitivity = [] }): Estimation {
    const inputs = [...new Set([sensitivity].flat())];
    return inputs.length > 0 ? { sensitivity: inputs } : {};
  },
  isUsed: ({ sensitivity }) => !!sensitivity,
  kernel: withSensitivities,
  warnings: cuspWarnings,
  describe: ({ model, recipe }) => ({ moved: dependences(model, recipe.estimator.sensitivity!) }),
  read(raw, { settings, metadata, plan, warn }) {
    if (!settings.level) requireFewDropped('derivatives', raw.failedPaths, plan);
    const result = atEachTime(raw, ({ observables }) => ({
      observables: readSensitivities(observables, settings.sensitivity!),
    }));
    for (const text of flatWarnings(result.observables, metadata.moved ?? []))
      warn('flat-derivative', text);
    return result;
  },
});
