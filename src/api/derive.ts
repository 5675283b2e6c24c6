import { addAll, eq, select } from '../../generator/algebra/arithmetic.js';
import { evaluator } from '../../generator/algebra/evaluate.js';
import { hasRole, TIME, type Expr } from '../../generator/algebra/expr.js';
import { requirePrintable, toFullText, toLatex } from '../../generator/algebra/notations.js';
import type { Evidence } from '../../generator/algebra/zero.js';
import { bounded } from '../../generator/effort.js';
import { demand, inputError, suggest } from '../../generator/errors.js';
import { describeEvents } from '../../generator/model/events.js';
import { columnIndex, jacobian } from '../../generator/model/jacobian.js';
import { type Distribution, type Model } from '../../generator/model/model.js';
import { bindParameters, valuation } from '../../generator/model/parameters.js';
import { roughnessOf } from '../../generator/model/roughness.js';
import { Sde } from '../../generator/model/sde.js';
import { labelOf } from '../../generator/model/slot.js';
import {
  channelName,
  PROPERTIES,
  Structure,
  type Property,
} from '../../generator/model/structure.js';
import type { Vector } from '../../generator/model/vector.js';
import { warned, type Warned } from '../../generator/warnings.js';
import type { ModelSpec } from '../../schemes/sections.js';
import { checkOptions, type Values } from '../job/option.js';
import { modelSettings } from '../job/settings.js';
import { openModel, type ModelSource } from '../source.js';
import { modifiedEquation } from '../studies/modified.js';
import { DERIVE_OPTIONS } from './options.js';

export type DeriveOptions = Values<typeof DERIVE_OPTIONS>;

export interface Formula {
  readonly expression: string;
  readonly latex?: string;
  /** `null` where the expression has no finite value. */
  readonly value?: number | null;
}

export interface Derivation extends Warned {
  /** The order of every vector's entries. */
  readonly states: readonly string[];
  readonly structure: Readonly<Record<Property, boolean>>;
  /** How each of those is known and, where it does not hold, why. */
  readonly evidence: Readonly<
    Record<Property, { readonly by: Evidence; readonly reason?: string }>
  >;
  /** Where a coefficient has a jump, a root or a kink. The operators hold away from it, and no scheme's usual orders are known to. */
  readonly roughness?: string;
  /** The pairs of noises that do not commute. */
  readonly nonCommuting: readonly (readonly [string, string])[];
  readonly operators: Readonly<Record<string, readonly Formula[]>>;
  readonly jacobians: Readonly<Record<string, readonly (readonly Formula[])[]>>;
  /** Each Poisson or telegraph noise. The structure and the operators are of the motion between jumps. */
  readonly jumps: readonly DerivedJump[];
  /** Each event and reaction in words, if there are any. The structure and the operators leave them out too. */
  readonly events?: readonly string[];
  /** With `modified`: the modified equation, as a model that can be run. */
  readonly modified?: ModelSpec;
}

export interface DerivedJump {
  readonly name: string;
  readonly rate: Formula;
  /** The law of each mark, such as `normal(m, s)`. */
  readonly marks: Readonly<Record<string, string>>;
  /** What a jump adds to each state. An entry that depends on a mark has no value. */
  readonly effect: readonly Formula[];
}

const MOST_ENTRIES = 2_000_000;

/** The Itô form of a model: its structure, operators, commutators and Jacobians. */
export function derive(source: ModelSource, options: DeriveOptions = {}): Derivation {
  checkOptions(options, [DERIVE_OPTIONS]);
  const model = openModel(source);
  if (options.modified !== undefined) {
    const modified = modifiedEquation(model, options.modified, options);
    return { ...bounded(() => derivation(openModel(modified), options)), modified };
  }
  for (const name of ['options', 'dt'] as const)
    demand(options[name] === undefined, name, 'this belongs to a scheme', 'Add --modified SCHEME.');
  return bounded(() => derivation(model, options));
}

function derivation(model: Model, options: DeriveOptions): Derivation {
  const sde = Sde.of(model, 'ito');
  const [d, m] = [model.states.length, model.wieners.length];
  const entries = d * (2 + 3 * m + 1.5 * m * m) + d * d * (m + 1);
  if (entries > MOST_ENTRIES) {
    throw inputError(
      'too-large',
      `${d} states and ${m} noises make ${Math.round(entries)} entries, and the limit is ${MOST_ENTRIES}`,
      'Write the model with "indices", or derive a smaller one of the same form.',
    );
  }

  const rough = roughnessOf(model);
  const evaluate = options.at && evaluatorAt(model, options.at);
  const show = (expr: Expr): Formula => {
    const value = hasRole(expr, 'local') ? undefined : evaluate?.(expr);
    return {
      expression: toFullText(expr),
      ...(options.latex && { latex: toLatex(expr) }),
      ...(value !== undefined && { value: Number.isFinite(value) ? value : null }),
    };
  };
  const matrix = (f: Vector): Formula[][] => {
    const nonzeros = jacobian(f, model.states);
    return model.states.map((row) => {
      const own = nonzeros.filter((entry) => entry.row === row);
      return model.states.map((column) =>
        show(
          addAll(
            own
              .filter((entry) => entry.column === column)
              .map(({ position, value }) =>
                position ? select(eq(position, columnIndex(column)), value, 0) : value,
              ),
          ),
        ),
      );
    });
  };

  const structure = Structure.of(model);
  const byProperty = <T>(read: (property: Property) => T): Record<Property, T> =>
    Object.fromEntries(PROPERTIES.map((property) => [property, read(property)])) as Record<
      Property,
      T
    >;
  const operators = new Map([
    ...standardOperators(sde),
    ...(options.operators ?? []).map((name) => namedOperator(sde, name)),
  ]);
  requirePrintable([...operators.values()].flatMap((f) => model.states.map((s) => f.get(s))));
  return {
    states: model.states.map(labelOf),
    structure: byProperty((property) => structure.is(property).holds),
    evidence: byProperty((property) => ({
      by: structure.is(property).evidence,
      reason: structure.is(property).reason,
    })),
    ...(rough && { roughness: rough.text }),
    nonCommuting: structure.interactions
      .filter(({ verdict }) => !verdict.holds)
      .map(({ j, k }) => [channelName(j), channelName(k)]),
    operators: Object.fromEntries(
      [...operators].map(([name, f]) => [name, model.states.map((state) => show(f.get(state)))]),
    ),
    jacobians: Object.fromEntries(coefficients(sde).map(([name, f]) => [name, matrix(f)])),
    jumps: model.jumps.map(({ name, rate, marks, effect }) => ({
      name,
      rate: show(rate),
      marks: Object.fromEntries(marks.map(({ variable, law }) => [variable.name, lawText(law)])),
      effect: model.states.map((state) => show(effect.get(state))),
    })),
    ...(model.events.length > 0 && { events: describeEvents(model.events) }),
    ...warned(model.warnings),
  };
}

function lawText({ law, args, chances }: Distribution): string {
  const parts = args.map(
    (arg, i) => toFullText(arg) + (chances ? `: ${toFullText(chances[i])}` : ''),
  );
  return law === 'fixed' ? parts[0] : `${law}(${parts.join(', ')})`;
}

type Named = [name: string, value: Vector];

function coefficients(sde: Sde): Named[] {
  const channels = sde.model.wieners.map((wiener) => sde.channel(wiener));
  return [['a', sde.drift], ...channels.map((j): Named => [`b${j.label}`, sde.column(j)])];
}

function standardOperators(sde: Sde): Named[] {
  const { wieners } = sde.model;
  const [inner, outer] = [0, 1].map((depth) => wieners.map((wiener) => sde.channel(wiener, depth)));
  const once = ([name, f]: Named): Named[] => [
    [`L0 ${name}`, sde.L0(f)],
    ...outer.map((k): Named => [`L${k.label} ${name}`, sde.L(k, f)]),
  ];
  const brackets = inner.flatMap((j, i) =>
    outer
      .slice(j.position ? i : i + 1)
      .map((k): Named => [`[b${j.label},b${k.label}]`, sde.bracket(j, k)]),
  );
  return [...coefficients(sde), ...coefficients(sde).flatMap(once), ...brackets];
}

function namedOperator(sde: Sde, text: string): Named {
  const { wieners } = sde.model;
  const words = /^(?:\s*L\d+)*\s*(?:a|b[1-9]\d*)\s*$/.test(text) ? text.match(/[Lab]\d*/g)! : [];
  const numbers = words.map((word) => Number(word.slice(1)));
  if (words.length === 0 || numbers.some((j) => j > wieners.length)) {
    throw inputError(
      'unknown-name',
      `"${text}" is not an operator of this model`,
      `Write it like "L0 L1 a" or "L1 b1", with noises numbered up to ${wieners.length}.`,
      { path: 'operator' },
    );
  }
  return numbers.toReversed().reduce<Named>(
    ([name, f], number, depth) => {
      if (number === 0) return depth === 0 ? ['a', sde.drift] : [`L0 ${name}`, sde.L0(f)];
      const j = sde.channel(wieners[number - 1], depth);
      return depth === 0 ? [`b${j.label}`, sde.column(j)] : [`L${j.label} ${name}`, sde.L(j, f)];
    },
    ['x', sde.x],
  );
}

function evaluatorAt(model: Model, at: Readonly<Record<string, number>>): (expr: Expr) => number {
  const fail = (reason: string, hint: string): never => {
    throw inputError('invalid-option', reason, hint, { path: 'at' });
  };
  if ([...model.states, ...model.wieners].some(({ index }) => index))
    fail('an indexed model has formulas in its indices, not values', 'Leave out --at.');
  const parameterNames = [...model.parameters.keys()].map(({ name }) => name);
  const known = [...model.states.map(({ variable }) => variable.name), ...parameterNames, 't'];
  const given = new Map(Object.entries(at));
  for (const [name, value] of given) {
    if (!known.includes(name)) fail(`unknown name "${name}"`, suggest(name, known));
    if (!Number.isFinite(value)) fail(`"${name}" is not a finite number`, 'Give one.');
  }
  const set = Object.fromEntries([...given].filter(([name]) => parameterNames.includes(name)));
  const parameters = valuation(bindParameters(model, set));
  const evaluate: (expr: Expr) => number = evaluator((found, position) => {
    if (found.role === 'parameter') return parameters(found, position);
    if (given.has(found.name)) return given.get(found.name)!;
    if (found === TIME) return modelSettings(model, set).tStart ?? 0;
    const { initial } = model.states.find(({ variable }) => variable === found)!;
    return initial.law === 'fixed'
      ? evaluate(initial.args[0])
      : fail(`"${found.name}" starts at random`, `Give its value: ${found.name}=1.`);
  });
  return evaluate;
}
