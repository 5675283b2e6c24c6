/**
 * One equation, as its author has it: `dx = ...`, `dS/S = ...`, `d(log S) = ...`, `tau*dV/dt = ...` or
 * `m*x'' + g*x' = ...`. Each is solved for the differential of one state.
 */
import { div, mul } from '../../algebra/arithmetic.js';
import { along, leavesOf, partial, unitDirection } from '../../algebra/derivative.js';
import { freeVariables, hasRole, nodesOf, variable, ZERO, type Expr } from '../../algebra/expr.js';
import { toText } from '../../algebra/notations.js';
import { asName, ExpressionError, tokenize } from '../../algebra/tokens.js';
import type { Entry } from '../../document.js';
import type { State } from '../model.js';
import { entryOf } from '../slot.js';
import { bindingsOf, type Axis } from './axes.js';
import { findSlot, type Declarations } from './declarations.js';
import {
  cancellingDt,
  hasDifferential,
  offendingTerm,
  solvedFor,
  throughFunction,
} from './differentials.js';
import { DT, splitKey } from './glossary.js';
import type { OwnNames } from './scope.js';
import { functionOn, plainKey, subscriptsAfter, withPrimes, type OfFunction } from './spellings.js';

export interface Equation {
  readonly state: State;
  /** In the state's own index. */
  readonly differential: Expr;
}

const UNKNOWN = variable('the derivative', 'step');

export class EquationReader {
  /** Where the right side starts. */
  private readonly split: number;
  private readonly left: string;

  constructor(
    private readonly entry: Entry,
    private readonly declared: Declarations,
  ) {
    this.split = 1 + entry.text().search(/(?<![<>=!])=(?!=)/);
    if (!this.split) this.notAnEquation();
    this.left = entry.text().slice(0, this.split - 1);
  }

  /** `isCalculusStated` allows white noise whose strength depends on the state. */
  read(isCalculusStated: boolean): Equation {
    const { left, entry, declared } = this;
    const { names, states } = declared;
    const key = plainKey(left)?.replace(/^[^[]+/, (name) => names.plain(name.trim()));
    const isState = key !== undefined && states.has(asName(splitKey(key)[0]) ?? '');
    const sides = [0, 1].map((side) => this.motionsOn(side));
    const g =
      !isState &&
      sides[0].length === 0 &&
      functionOn(left, (name) => states.has(names.plain(name)));
    if (g) return this.ofFunction(g, isCalculusStated);

    const isPlain = key !== undefined && sides[isState ? 1 : 0].length === 0;
    const { slot, axis, inOwnIndex } = findSlot(
      isPlain ? key : this.subject(sides.flat()),
      entry,
      names,
      states,
      'state',
    );
    const side = (n: number): Expr => this.side(n, axis, this.ownNames(sides[n], slot, axis));
    const differential = isPlain ? cancellingDt(side(1)) : solvedFor(UNKNOWN, side(0), side(1));
    if (!differential)
      return entry.fail(
        `this cannot be solved for the differential of ${slot.variable.name}`,
        'Each term may have it as a factor, once, and either all of them over dt or none.',
      );
    this.check(differential, isCalculusStated);
    return { state: slot, differential: inOwnIndex(differential) };
  }

  private notAnEquation(): never {
    return this.entry.fail(
      'an equation starts with a differential',
      "Write dX = a*dt + b*dW, or with a derivative: dx/dt = a, or x' = a.",
    );
  }

  private side(n: number, axis?: Axis, own?: OwnNames): Expr {
    const frame = {
      entry: this.entry,
      context: 'equation',
      bindings: bindingsOf([axis]),
      own,
    } as const;
    return this.declared.names.parse(frame, n && this.split, (text) =>
      withPrimes(n ? text : this.left),
    );
  }

  /** The differentials and derivatives of states on one side. On the left they come before a parameter such as `dx`. */
  private motionsOn(side: number): Motion[] {
    const { names, states } = this.declared;
    const tokens = this.entry.read(
      (text) => tokenize(withPrimes(side ? text : this.left)),
      side && this.split,
    );
    return tokens.flatMap(({ kind, text, module }, n): Motion[] => {
      const isPrimed = text.endsWith("'") && !states.has(names.plain(text.slice(1)));
      const of = names.plain(isPrimed ? text.slice(0, -1) : text.slice(1));
      const isTaken =
        names.builtIn(names.plain(text)) ?? ((side || isPrimed) && names.meaning(text));
      if (kind !== 'name' || module || isTaken || !(isPrimed || text.startsWith('d'))) return [];
      const stem = of.replace(/'+$/, '');
      if (isPrimed && !states.has(of) && states.has(stem))
        this.entry.fail(
          `${text} needs ${of} as a state`,
          `Give its initial value: state: { "${of}": 0 }.`,
        );
      return states.has(of) ? [{ text, of, isPrimed, key: of + subscriptsAfter(tokens, n) }] : [];
    });
  }

  /** The key of the state that the equation defines. The differential of a position is known from its velocity. */
  private subject(motions: readonly Motion[]): string {
    const unknown = motions.filter(({ of }) => !this.declared.states.has(`${of}'`));
    const [first, ...rest] = unknown.length > 0 ? unknown : motions;
    if (!first) this.notAnEquation();
    const other = rest.find(({ of }) => of !== first.of);
    if (other)
      this.entry.fail(
        `this has the differentials of both ${first.of} and ${other.of}`,
        `An equation defines one. Write out the other's right side in its place.`,
      );
    return first.key;
  }

  private ownNames(motions: readonly Motion[], state: State, axis?: Axis): OwnNames {
    const own = [...bindingsOf([axis]).values()];
    return new Map(
      motions.map(({ text, of, isPrimed }) => [
        text,
        (scope, subscripts = []) => {
          if (of !== state.variable.name)
            return mul(scope.value(`${of}'`, subscripts.length > 0 ? subscripts : undefined), DT);
          if (subscripts.length !== own.length || subscripts.some((at, n) => at !== own[n]))
            throw new ExpressionError(
              `an equation has the differential of one entry of ${of}`,
              'Solve for the differentials first.',
            );
          return isPrimed ? div(UNKNOWN, DT) : UNKNOWN;
        },
      ]),
    );
  }

  private ofFunction({ text, offset, isRate }: OfFunction, isCalculusStated: boolean): Equation {
    const { entry, declared } = this;
    const { names, states } = declared;
    const tokens = entry.read(() => tokenize(text), offset);
    const array = tokens.findIndex((own) => states.get(own.text)?.index);
    const written =
      array < 0
        ? undefined
        : names.key(tokens[array].text + subscriptsAfter(tokens, array), entry).axis;
    const g = names.parse(
      { entry, context: 'state', bindings: bindingsOf([written]) },
      offset,
      () => text,
    );
    const [x, another] = [...leavesOf(g)].filter((leaf) => hasRole(leaf, 'state'));
    const state = [...states.values()].find(
      (own) => !!own.index === !!written && x === entryOf(own, written?.index),
    );
    const isSmooth = !nodesOf([g]).some(({ op }) => ROUGH.includes(op));
    if (!state || another || !isSmooth || partial(g, x) === ZERO)
      return entry.fail(
        `${toText(g)} is not a smooth function of one state`,
        'Write d(log S), or make the function a state and define the rest from it.',
      );
    const right = this.side(1, written);
    const dg = isRate ? cancellingDt(right, DT) : cancellingDt(right);
    this.check(dg, isCalculusStated);
    const { inOwnIndex } = findSlot(
      state.variable.name + (written ? `[${written.index.name}]` : ''),
      entry,
      names,
      states,
      'state',
    );
    const differential = entry.read(() => throughFunction(g, x, dg, declared, !names.stratonovich));
    return { state, differential: inOwnIndex(differential) };
  }

  private check(differential: Expr, isCalculusStated: boolean): void {
    const { entry } = this;
    const { names, wieners } = this.declared;
    const term = offendingTerm(differential);
    if (term && hasDifferential(term))
      entry.fail(
        `the term ${toText(term)} is not linear in its differentials`,
        'Each term takes dt or one noise differential as a factor, once. A derivative has white noise as a factor instead, and no dt.',
      );
    if (term)
      entry.fail(
        `the term ${toText(term)} has no differential`,
        'Multiply it by dt or by a noise differential.',
      );
    for (const name of isCalculusStated ? [] : names.all('white noise')) {
      const { variable: increment, index } = wieners.get(name)!;
      const anywhere = index && variable('k', 'index', { length: index.length });
      const strength =
        freeVariables(differential).has(increment) &&
        along(differential, unitDirection(increment, anywhere));
      if (strength && hasRole(strength, 'state'))
        entry.fail(
          `the strength of the white noise ${name} depends on the state, so the equation has two readings`,
          'Add "calculus: stratonovich" if the noise is the limit of a smooth one, and otherwise "calculus: ito".',
        );
    }
  }
}

/** A differential `dx` or a derivative `x'`, as it was written. */
interface Motion {
  readonly text: string;
  readonly of: string;
  readonly isPrimed: boolean;
  /** The state with its subscripts. */
  readonly key: string;
}

/** With these a function has no inverse, or Itô's formula another term. */
const ROUGH = ['abs', 'min', 'max', 'select', 'sign', 'floor', 'lt', 'le', 'eq', 'ne', 'lookup'];
