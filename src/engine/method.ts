/** Finds the scheme that the user means, and explains a refusal. */
import { documentFromObject, type Entry } from '../../generator/document.js';
import { InputError, suggest } from '../../generator/errors.js';
import { Builder } from '../../generator/kernel/builder.js';
import type { Model } from '../../generator/model/model.js';
import type { Outset } from '../../generator/model/stiffness.js';
import { Structure } from '../../generator/model/structure.js';
import { buildStepper, type Method } from '../../generator/scheme/stepper.js';
import { BOUNDARY_RULES, type BoundaryRule } from '../../generator/scheme/boundary.js';
import { Noise } from '../../generator/scheme/noise.js';
import { readOptions, type GivenOptions } from '../../generator/scheme/options.js';
import { Refusal, type Orders, type Scheme } from '../../generator/scheme/scheme.js';
import { CATALOGUE } from '../../schemes/catalogue.js';
import { chooseScheme } from '../../schemes/choose.js';
import { modelDefaults } from './settings.js';

export interface MethodOptions {
  /** An id from `schemes()`, or `auto` (the default). */
  readonly scheme?: string;
  /** The scheme's own options. */
  readonly options?: GivenOptions;
  /** What becomes of a state that leaves its domain. Default `truncate`. */
  readonly boundary?: BoundaryRule;
}

export const METHOD_OPTIONS = ['scheme', 'options', 'boundary'] as const;

export interface ChosenMethod extends Method {
  /** Why `auto` took this scheme. */
  readonly reason?: string;
  /** What `auto` saw and could not help. */
  readonly warning?: string;
}

export function resolveMethod(model: Model, given: MethodOptions, outset?: Outset): ChosenMethod {
  const entry = (name: 'scheme' | 'boundary', fallback: string): Entry =>
    (given[name] === undefined && modelDefaults(model)[name]) ||
    documentFromObject(given[name] ?? fallback, name);
  const boundary = entry('boundary', 'truncate').choice(
    Object.keys(BOUNDARY_RULES) as BoundaryRule[],
  );
  const wanted = entry('scheme', 'auto');
  const { id, ...remarks } =
    wanted.text() === 'auto' ? chooseScheme(model, outset) : { id: wanted.text() };
  const ids = CATALOGUE.map((scheme) => scheme.id);
  const scheme =
    CATALOGUE[ids.indexOf(id)] ?? wanted.fail(`unknown scheme "${id}"`, hintFor(id, ids));
  return { scheme, options: given.options, boundary, ...remarks };
}

function hintFor(id: string, ids: string[]): string {
  const longer = ids.find((other) => other.startsWith(id));
  return longer ? `Did you mean "${longer}"?` : suggest(id, ids, 'The schemes are');
}

/** The orders that the scheme has on the model, or why it does not fit. */
export function tryScheme(model: Model, scheme: Scheme): Orders | Refusal {
  try {
    return buildStepper(model, { scheme }, new Noise(model), new Builder()).orders;
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

/** Runs `build`, and turns a refusal into an error that names the schemes that do fit. */
export function explained<T>(model: Model, { scheme }: Method, build: () => T): T {
  try {
    return build();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const fitting = CATALOGUE.filter(
      (other) => other !== scheme && !(tryScheme(model, other) instanceof Refusal),
    );
    const hint = `These do: ${fitting.map(({ id }) => id).join(', ')}.`;
    throw new InputError(`${scheme.id} does not fit this model: ${error.message}`, hint, {
      path: 'scheme',
    });
  }
}

export function methodWarnings(model: Model, { scheme, options, warning }: ChosenMethod): string[] {
  const warnings = model.warnings.concat(
    warning ?? [],
    scheme.caveat?.(readOptions(scheme.options, options)) ?? [],
  );
  if (scheme.calculus === model.calculus || !Structure.of(model).diffusionJumps) return warnings;
  const caveat = `${scheme.id} converts the model's calculus, which is right only if the diffusion is continuous in the state; this one has a condition or a sign in it`;
  return [...warnings, caveat];
}
