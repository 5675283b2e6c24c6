/** The option `preserve`: any scheme, with a correction after each step. */
import { abs } from '../../generator/algebra/arithmetic.js';
import { along, alongTwice, hasKink } from '../../generator/algebra/derivative.js';
import { variable } from '../../generator/algebra/expr.js';
import { documentFromObject } from '../../generator/document.js';
import { demand } from '../../generator/errors.js';
import { type Model } from '../../generator/model/model.js';
import { entryOf } from '../../generator/model/slot.js';
import type { Structure } from '../../generator/model/structure.js';
import { Vector } from '../../generator/model/vector.js';
import { ordersFor } from '../../generator/scheme/fit.js';
import { choiceOption, numberOption, type GivenOptions } from '../../generator/scheme/options.js';
import type { OrderTable, Scheme, StepContext } from '../../generator/scheme/scheme.js';
import { Approach } from './approach.js';
import {
  lineSearch,
  projection,
  quadraticRoot,
  searchUntil,
  signCorrection,
  sumOfSquares,
} from './corrections.js';
import { invariantsOf, invariantsOption, type Invariant } from './declared.js';

interface Correction {
  readonly title: string;
  /** Whether it stops at a tolerance, which is then an option. */
  readonly tolerant?: boolean;
  orders?(base: OrderTable): OrderTable;
  caveat?(invariants: number): string | undefined;
  apply(path: Approach, context: StepContext<unknown>, given: Given): void;
}

interface Given {
  /** The strong order of the scheme on this model. */
  readonly order: number | null;
  /** The tolerance. */
  readonly alpha: number;
}

const PATH = 'option.preserve';

const PROJECTION: Correction = { title: 'projection', apply: projection };

const CORRECTIONS: Record<string, Correction> = {
  projection: PROJECTION,
  'stochastic-projection': PROJECTION,
  'invariant-sign-correction': {
    title: 'the sign correction',
    // Its steps of h^(p+1) need not cancel in the mean.
    orders: (base) =>
      Object.fromEntries(
        Object.entries(base).map(([noise, { strong, weak }]) => [
          noise,
          { strong, weak: strong && weak && Math.min(strong, weak) },
        ]),
      ),
    caveat: () =>
      'the sign correction moves by a fixed amount that depends on the units of the invariant and of time, and may not hold the invariant; read its drift, or take preserve=projection',
    apply(path, { h }, { order }) {
      requireOne(path, 'on their sum of squares the sign correction conserves none of them');
      demand(
        order !== null,
        PATH,
        "the sign correction is sized by the scheme's strong order, and this one has none",
        'Take preserve=projection.',
        'unfit-scheme',
      );
      signCorrection(path, h, order!);
    },
  },
  'invariant-line-search': {
    title: 'a line search',
    caveat: (invariants) =>
      invariants > 1
        ? 'one line search a step holds several invariants only roughly; read their drift, or take preserve=projection'
        : undefined,
    apply: lineSearch,
  },
  'invariant-alpha-preserving': {
    title: 'repeated line searches',
    tolerant: true,
    apply(path, { remarks }, { alpha }) {
      const error = path.residuals.length > 1 ? sumOfSquares(path) : abs(path.residuals[0]);
      remarks.share('searches', searchUntil(path, error, alpha));
    },
  },
  'invariant-sum-of-squares': {
    title: 'line searches on a sum of squares',
    tolerant: true,
    apply: (path, { remarks }, { alpha }) =>
      remarks.share('searches', searchUntil(path, sumOfSquares(path), alpha)),
  },
  'invariant-quadratic-root': {
    title: 'the quadratic root',
    apply(path, { sde, structure }) {
      requireOne(path, 'the quadratic root serves one');
      demand(
        isQuadratic(path.invariants[0], structure),
        PATH,
        `${path.invariants[0].name} is not quadratic in the state`,
        'Take preserve=projection.',
        'unfit-scheme',
      );
      quadraticRoot(path, sde);
    },
  },
};

/** The scheme with the correction that `given` asks for, under the same id; or the scheme itself. */
export function preserving(scheme: Scheme, given: GivenOptions = {}): Scheme {
  if (given?.preserve === undefined) return scheme;
  const preserve = choiceOption('The correction', Object.keys(CORRECTIONS));
  const correction = CORRECTIONS[preserve.read(documentFromObject(given.preserve, PATH))];
  const alpha = scheme.options?.alpha ? 'preserve-alpha' : 'alpha';
  const tolerance = numberOption('The tolerance', 1e-12, { min: 0 });
  const chosen = (model: Model, options: Record<string, unknown>): Invariant[] =>
    invariantsOf(model, options.invariants as string[] | undefined);
  return {
    ...scheme,
    title: `${scheme.title}, with ${correction.title}`,
    options: {
      ...scheme.options,
      preserve,
      invariants: invariantsOption,
      ...(correction.tolerant && { [alpha]: tolerance }),
    },
    orders: (...on) => correction.orders?.(scheme.orders(...on)) ?? scheme.orders(...on),
    // A correction has needs of its own, which only its step finds.
    fit: undefined,
    caveat: (options, model) =>
      [scheme.caveat?.(options, model), correction.caveat?.(chosen(model, options).length)]
        .filter(Boolean)
        .join('; ') || undefined,
    step(context) {
      const { sde, structure, remarks, options, k } = context;
      const invariants = chosen(sde.model, options);
      demand(
        invariants.length > 0,
        PATH,
        'the model declares no invariant',
        'Add one, as in "invariants: { H: p^2 + q^2 }".',
        'unfit-scheme',
      );
      const reached = scheme.step(context);
      demand(
        !remarks.sample && !remarks.weight && remarks.diagnostics.size === 0,
        PATH,
        `${scheme.id} samples a law of its own, which a correction would change`,
        'Take a scheme that follows paths, such as heun.',
        'unfit-scheme',
      );
      k.note(`Back to the invariants, by ${correction.title}`);
      const path = new Approach(context, invariants, reached);
      const { strong } = ordersFor(scheme.orders(options), structure);
      correction.apply(path, context, { order: strong, alpha: options[alpha] as number });
      return path.y;
    },
  };
}

function requireOne({ invariants }: Approach, why: string): void {
  demand(
    invariants.length === 1,
    PATH,
    `there are ${invariants.length} invariants, and ${why}`,
    `Take preserve=projection, or choose one with --option invariants=${invariants[0].name}.`,
    'unfit-scheme',
  );
}

/** Whether the third derivative vanishes in every direction. */
function isQuadratic({ value, gradient }: Invariant, structure: Structure): boolean {
  const slots = gradient.entries.map(([slot]) => slot);
  const any = structure.sde.direction(
    Vector.over(slots, ({ index }) => entryOf({ variable: variable('v', 'local', index), index })),
  );
  const third = Vector.over(slots.slice(0, 1), () => along(alongTwice(value, any), any));
  return !hasKink(value) && structure.vanishes(third).holds;
}
