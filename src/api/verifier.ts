import { documentFromObject } from '../../generator/document.js';
import { bounded } from '../../generator/effort.js';
import { inputError } from '../../generator/errors.js';
import type { Model } from '../../generator/model/model.js';
import { Structure } from '../../generator/model/structure.js';
import { readOptions } from '../../generator/scheme/options.js';
import {
  NOISE_CLASSES,
  Refusal,
  type NoiseClass,
  type Orders,
  type OrderTable,
} from '../../generator/scheme/scheme.js';
import { tryScheme } from '../../generator/scheme/trial.js';
import { isSampler } from '../../schemes/langevin/sampler.js';
import { hasTableau } from '../../schemes/runge-kutta/scheme.js';
import type { ModelSpec } from '../../schemes/sections.js';
import { explained, findScheme, type ChosenMethod, type TableauReader } from '../job/method.js';
import { checkOptions, type Values } from '../job/option.js';
import type { TableauSpec } from '../job/tableau.js';
import { verifyMultistep } from '../verify/by-coefficients.js';
import { verifyWithDensity } from '../verify/by-density.js';
import { probeFor } from '../verify/by-series.js';
import { verifyTableau } from '../verify/by-trees.js';
import { REACH } from '../verify/conditions.js';
import {
  declared,
  demandsOf,
  readClaims,
  type Demand,
  type Verification,
} from '../verify/report.js';
import { NotExpandable } from '../verify/series.js';
import type { Algebra } from '../verify/solve.js';
import { STEP_REACH, withoutNoise } from '../verify/step-orders.js';
import { VERIFY_OPTIONS } from './options.js';

export type VerifyOptions = Values<typeof VERIFY_OPTIONS>;

/** What Node and a browser each provide in their own way. */
export interface Sources {
  readonly model: (source: string | ModelSpec) => Model;
  readonly tableau?: TableauReader;
  readonly algebra: () => Algebra;
}

export function verifyWith(
  sources: Sources,
  source: string | TableauSpec,
  options: VerifyOptions,
): Verification {
  checkOptions(options, [VERIFY_OPTIONS]);
  const method = {
    ...findScheme(documentFromObject(source, 'scheme'), source, sources.tableau),
    options: options.options,
  };
  const { scheme, document } = method;
  const values = readOptions(scheme.options, options.options);
  const tableau =
    hasTableau(scheme) && options.model === undefined ? scheme.tableau(values) : undefined;
  const reach = tableau ? REACH : STEP_REACH;
  const stated = options.claims
    ? documentFromObject(options.claims, 'claim')
    : document?.map().get('claims');
  const claims = readClaims(stated, reach);
  const wanted =
    options.noise === undefined
      ? claims.noise
      : documentFromObject(options.noise, 'noise').choice(NOISE_CLASSES);

  if (claims.invariantOrder && options.model === undefined && !isSampler(scheme))
    throw inputError(
      'conflicting-options',
      'the invariant order is checked on the step for a model in equilibrium',
      'Give one with --model, such as double-well.',
      { path: 'claim' },
    );

  if (tableau) {
    const noise = wanted ?? tableau.family.classes[0];
    const own =
      stated || document ? demandsOf(claims, noise) : ownDemands(scheme.orders(values), wanted);
    if (tableau.symbols.length > 0 && own.length === 0 && !claims.symplectic) {
      throw inputError(
        'invalid-option',
        `the tableau has the free symbol "${tableau.symbols[0].name}", and no order to solve for`,
        'Add "claims", or give --claim, or give the symbol a value with --option.',
        document?.place,
      );
    }
    return {
      scheme: scheme.id,
      ...verifyTableau(tableau, noise, own, !!claims.symplectic, sources.algebra),
    };
  }

  const multistep = options.model === undefined && verifyMultistep(method, claims, wanted);
  if (multistep) return { scheme: scheme.id, ...multistep };

  if (claims.symplectic)
    throw inputError(
      'conflicting-options',
      'symplecticity is checked on tableaux, and not on a generated step',
      'Leave out the model or the claim.',
      { path: 'claim' },
    );
  const noise =
    wanted ??
    (options.model === undefined
      ? NOISE_CLASSES.find((name) => probeFor(method, name))
      : undefined) ??
    'general';
  const model =
    options.model === undefined ? probeFor(method, noise) : sources.model(options.model);
  if (!model)
    throw inputError(
      'unfit-scheme',
      `${scheme.id} does not take every model with ${noise} noise`,
      'Give one that it does take with --model.',
      { path: 'scheme' },
    );
  const namesBoth = options.model !== undefined && options.noise !== undefined;
  const isOfClass = (): boolean =>
    noise === 'none'
      ? model.wieners.length === 0
      : noise === 'general' || Structure.of(model).is(noise).holds;
  if (namesBoth && !isOfClass())
    throw inputError(
      'unfit-method',
      `the noise of this model is not ${noise}`,
      'Leave out --noise or --model.',
      { path: 'noise' },
    );
  try {
    const own = ordersOn(model, method);
    const demands = stated ? demandsOf(claims, noise) : own;
    return {
      scheme: scheme.id,
      ...(options.model === undefined && { noise }),
      ...bounded(() => verifyWithDensity(model, method, demands, stated && claims)),
    };
  } catch (error) {
    if (!(error instanceof NotExpandable)) throw error;
    throw inputError(
      'unfit-method',
      `the step of ${scheme.id} cannot be expanded in √h: ${error.message}`,
      'Measure its order with "itogen converge".',
      { path: 'scheme' },
    );
  }
}

function ownDemands(table: OrderTable, only?: NoiseClass): Demand[] {
  const classes = NOISE_CLASSES.filter(
    (name) => table[name] && (!only || name === only || name === 'none'),
  );
  return classes.flatMap((name) => declared(table[name]!, name, REACH));
}

/** What the scheme declares for the model, and for it without noise. */
function ordersOn(model: Model, method: ChosenMethod): Demand[] {
  const noisy = explained(model, method, (): Orders => {
    const fit = tryScheme(model, method);
    if (fit instanceof Refusal) throw fit;
    return fit;
  });
  const quiet = tryScheme(withoutNoise(model), method);
  return [
    ...declared(noisy, 'general', STEP_REACH),
    ...(quiet instanceof Refusal ? [] : declared(quiet, 'none', STEP_REACH)),
  ];
}
