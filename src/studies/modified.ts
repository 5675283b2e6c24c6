/** A scheme's modified equation, written out as a model. */
import { add, mul } from '../../generator/algebra/arithmetic.js';
import { partial } from '../../generator/algebra/derivative.js';
import {
  hasRole,
  isStepFunction,
  nodesOf,
  variable,
  ZERO,
  type Expr,
} from '../../generator/algebra/expr.js';
import { toText } from '../../generator/algebra/notations.js';
import { documentFromObject } from '../../generator/document.js';
import { inputError } from '../../generator/errors.js';
import { isEventful } from '../../generator/model/events.js';
import { type Distribution, type Model } from '../../generator/model/model.js';
import { readable } from '../../generator/model/readable.js';
import { Sde } from '../../generator/model/sde.js';
import { labelOf } from '../../generator/model/slot.js';
import { Structure } from '../../generator/model/structure.js';
import { readOptions, type GivenOptions } from '../../generator/scheme/options.js';
import { Refusal } from '../../generator/scheme/scheme.js';
import { tryScheme } from '../../generator/scheme/trial.js';
import type { ModelSpec } from '../../schemes/sections.js';
import { MODIFICATIONS } from '../../schemes/tracer/modified.js';
import type { Weights } from '../../schemes/tracer/splitting.js';
import { findScheme } from '../job/method.js';
import { modelSettings, resolvePlan } from '../job/settings.js';

/** Heun's own error at a step this much shorter is a 64th of the terms that the equation leaves out. */
const REFINEMENT = 8;

export function modifiedEquation(
  model: Model,
  id: string,
  given: { options?: GivenOptions; dt?: number },
): ModelSpec {
  const wanted = documentFromObject(id, 'modified');
  const { scheme } = findScheme(wanted);
  if (!Object.hasOwn(MODIFICATIONS, scheme.id))
    wanted.fail(
      `no modified equation is known for ${scheme.id}`,
      `There is one for ${Object.keys(MODIFICATIONS).join(', ')}.`,
    );
  const fit = tryScheme(model, { scheme, options: given.options });
  const reason = obstacle(model) ?? (fit instanceof Refusal ? fit.message : undefined);
  if (reason)
    throw inputError(
      'unfit-method',
      `${scheme.id} has no modified equation for this model: ${reason}`,
      'It takes a model that the scheme fits, with scalar states, smooth coefficients and additive noise.',
      { path: 'modified' },
    );

  const sde = Sde.of(model, 'ito');
  const options = readOptions(scheme.options, given.options) as unknown as Weights;
  const { drift, noiseTerm } = MODIFICATIONS[scheme.id](sde, Structure.of(model), options);
  const own = model.document.toData() as unknown as ModelSpec;
  const { spans } = resolvePlan(model, { dt: given.dt });
  const step = given.dt ?? modelSettings(model).dt ?? spans.at(-1)!.h;
  const fresh = freshNames(model);
  const noises = sde.wieners.map(({ name, variable }) => ({
    name: fresh(name),
    increment: variable,
  }));
  const h = variable(fresh('h'), 'parameter');
  const byState = <T>(write: (state: Model['states'][number]) => T): Record<string, T> =>
    Object.fromEntries(model.states.map((state) => [labelOf(state), write(state)]));
  const corrected = (f: Expr, f1: Expr): Expr => add(f, mul(h, readable(f1)));

  return {
    name: `${model.name}-modified`,
    description: `The Itô equation that ${scheme.id} follows to weak order 2 at a step of ${h.name}.`,
    parameters: { ...own.parameters, [h.name]: Number(step.toPrecision(12)) },
    state: { ...byState(({ initial }) => law(initial)), ...own.state },
    ...(own.tables && { tables: own.tables }),
    ...(own.dates && { dates: own.dates }),
    ...(own.definitions && { definitions: own.definitions }),
    noise: noises.map(({ name }) => name),
    drift: byState((x) => toText(corrected(sde.drift.get(x), drift.get(x)))),
    diffusion: byState((x) =>
      Object.fromEntries(
        noises.flatMap(({ increment, name }) => {
          const [b, b1] = [sde.noiseTerm, noiseTerm].map((f) => partial(f.get(x), increment));
          return corrected(b, b1) === ZERO ? [] : [[name, toText(corrected(b, b1))]];
        }),
      ),
    ),
    ...(own.observables && { observables: own.observables }),
    simulate: { ...own.simulate, scheme: 'heun', dt: Number((step / REFINEMENT).toPrecision(12)) },
  };
}

function obstacle(model: Model): string | undefined {
  const { states, drift, noiseTerm } = model;
  if (model.jumps.length > 0) return `${model.jumps[0].name} has jumps`;
  if (isEventful(model)) return 'it has events or delays';
  if (model.stop) return 'its paths stop';
  if (model.document.map().has('indices')) return 'it has indices';
  const bounded = states.find(({ lower, upper }) => lower ?? upper);
  if (bounded) return `${labelOf(bounded)} has a domain`;
  const isRough = (f: Expr): boolean =>
    (isStepFunction(f) || ['abs', 'min', 'max', 'lookup'].includes(f.op)) &&
    hasRole(f, 'state', 'time');
  const rough = nodesOf([...drift.values, ...noiseTerm.values]).find(isRough);
  return rough ? `${toText(rough)} is not smooth` : Structure.of(model).is('additive').reason;
}

/** Gives a new name at each call: the one asked for, unless the model has it. */
function freshNames({ parameters, states, definitions }: Model): (wanted: string) => string {
  const variables = [...parameters.keys(), ...states.map((state) => state.variable)];
  const taken = new Set([...variables.map(({ name }) => name), ...definitions.keys()]);
  return (wanted) => {
    let name = wanted;
    while (taken.has(name)) name += '_';
    taken.add(name);
    return name;
  };
}

function law({ law, args, chances }: Distribution): ModelSpec['state'][string] {
  const [values, probabilities] = [args, chances ?? []].map((list) => list.map((f) => toText(f)));
  if (law === 'fixed') return values[0];
  return { [law]: law === 'discrete' ? { values, probabilities } : values };
}
