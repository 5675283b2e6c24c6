/** The mean of the derivatives of paths is the derivative of the mean only where paths change continuously. This finds where they do not. */
import { findJump, jumpsIn } from '../../../generator/algebra/continuity.js';
import {
  dependsOn,
  freeVariables,
  hasRole,
  isStepFunction,
  nodesOf,
  ZERO,
  type Expr,
} from '../../../generator/algebra/expr.js';
import { toText } from '../../../generator/algebra/notations.js';
import {
  allEvents,
  datesOf,
  formulasOfDates,
  isRandom,
  triggerOf,
} from '../../../generator/model/events.js';
import type { Model } from '../../../generator/model/model.js';
import { Sde } from '../../../generator/model/sde.js';
import { labelOf } from '../../../generator/model/slot.js';
import { asWritten } from '../../../generator/model/written.js';
import { reversedAtWalls } from '../../../generator/scheme/boundary.js';
import type { Method } from '../../../generator/scheme/stepper.js';
import { BY_A_SWEEP, refuse, type Input } from './inputs.js';
import { formulasIn, movedBy, type Moving } from './reach.js';

type Described = readonly [what: string, formula: Expr];

const KINKS = ['abs', 'min', 'max', 'minOver', 'maxOver', 'lookup'];

/** What one input meets on its way to the observables. */
export class Obstacles {
  readonly moving: Moving;
  /** One that stands before every observable. */
  private readonly common?: string;

  constructor(
    private readonly model: Model,
    private readonly method: Method,
    private readonly input: Input,
  ) {
    this.moving = movedBy(model, input.variables);
    this.requireFixedGrid();
    this.common = this.ofChances() ?? this.ofWalls() ?? this.ofJumps(this.dynamics());
  }

  /** Why an observable may jump as the input changes. */
  jumpOf(name: string): string | undefined {
    return this.common ?? this.ofJumps([[name, this.model.observables.get(name) ?? ZERO]]);
  }

  /** Why its derivative in one of two inputs may jump as the other changes. */
  kinkOf(name: string, other: Obstacles): string | undefined {
    const { model } = this;
    const isMoved = (expr: Expr): boolean =>
      [this, other].every(({ moving }) => dependsOn(expr, moving));
    const formulas = [...this.dynamics(), [name, model.observables.get(name) ?? ZERO] as const];
    const readers = formulas.map(([, formula]) => formula);
    const extreme = [...model.tracks, ...model.readings].find(
      ({ kind, of, variable }) =>
        /imum$/.test(kind) &&
        isMoved(of) &&
        readers.some((own) => freeVariables(own).has(variable)),
    );
    if (extreme) return `the ${extreme.kind} of ${toText(extreme.of)} has a kink`;
    const bounded = model.states.find(
      ({ variable, lower, upper }) => (lower ?? upper) && isMoved(variable),
    );
    if (bounded) return `${labelOf(bounded)} has a kink at the edge of its domain`;
    for (const [what, formula] of formulas) {
      const kink = nodesOf([formula]).find(
        (own) => (KINKS.includes(own.op) || isStepFunction(own)) && isMoved(own),
      );
      if (kink) return `${what} has a kink at ${asWritten(model, kink)}`;
    }
    return undefined;
  }

  /** A root of a state that the input moves. Its slope has no bound near 0. */
  get root(): Expr | undefined {
    const isRoot = ({ op, args: [, power] }: Expr): boolean =>
      op === 'cbrt' ||
      (op === 'pow' &&
        (power.op !== 'constant' || (power.value.sign > 0 && power.value.toNumber() < 1)));
    return nodesOf(formulasIn(this.model)).find(
      (own) =>
        isRoot(own) &&
        dependsOn(own.args[0], (found) => found.role === 'state' && this.moving(found)),
    );
  }

  /** No estimator can follow an input that moves the grid, or one that counts molecules. */
  private requireFixedGrid(): void {
    const { model, moving, input } = this;
    const isSwitch = (jump: Expr): boolean => hasRole(jump, 'time') && !hasRole(jump, 'state');
    const species = allEvents(model)
      .filter(isRandom)
      .flatMap(({ takes }) => [...(takes?.keys() ?? [])]);
    const counted = model.states.filter((state) =>
      species.some(({ variable }) => variable === state.variable),
    );
    const isGiven: Moving = (found) => input.variables.includes(found);
    const fixed: [string, readonly Expr[]][] = [
      ['a date', datesOf(model).flatMap(formulasOfDates)],
      ['a delay', model.delays.map(({ lag }) => lag)],
      [
        'the times under "simulate"',
        ['tStart', 'tEnd', 'saveAt', 'saveEvery'].flatMap((key) => model.settings.get(key) ?? []),
      ],
      [
        'a switch in time',
        formulasIn(model).flatMap((own) => jumpsIn(own, moving).filter(isSwitch)),
      ],
    ];
    for (const [what, formulas] of fixed)
      if (formulas.some((formula) => dependsOn(formula, moving)))
        refuse(`${input.name} changes ${what}, and so the grid`, BY_A_SWEEP);
    const amount = counted.find(
      ({ variable, initial }) =>
        isGiven(variable) || (initial.law === 'fixed' && dependsOn(initial.args[0], isGiven)),
    );
    if (amount)
      refuse(
        `${input.name} changes the amount of ${labelOf(amount)}, which is a whole number`,
        BY_A_SWEEP,
      );
  }

  private ofChances(): string | undefined {
    const { model } = this;
    const laws = [
      ...model.states.map(({ initial }) => initial),
      ...allEvents(model).flatMap(({ marks }) => marks.map(({ law }) => law)),
    ];
    const chances: [string, readonly Expr[]][] = [
      ['the rate of jumps', model.jumps.map(({ rate }) => rate)],
      ...model.events.map((event): [string, Expr[]] => [
        `when "${event.name}" happens`,
        [...triggerOf(event), event.guard],
      ]),
      ['when paths stop', model.stop ? [model.stop] : []],
      [
        'the shape of a gamma law or the mean of a Poisson law',
        laws.flatMap(({ law, args }) => (law === 'gamma' || law === 'poisson' ? args[0] : [])),
      ],
      ['the probabilities of a discrete law', laws.flatMap((law) => law.chances ?? [])],
    ];
    const [what] =
      chances.find(([, formulas]) => formulas.some((own) => dependsOn(own, this.moving))) ?? [];
    return what && `${this.input.name} changes ${what}`;
  }

  private ofWalls(): string | undefined {
    if (this.method.boundary !== 'reflect') return undefined;
    const [place, momentum] =
      [...reversedAtWalls(this.model)].find(([own]) => this.moving(own.variable)) ?? [];
    return place && `${labelOf(momentum!)} changes sign when ${labelOf(place)} meets its wall`;
  }

  private ofJumps(formulas: readonly Described[]): string | undefined {
    for (const [what, formula] of formulas) {
      const jump = findJump(formula, this.moving);
      if (jump) return `${what} may jump at ${asWritten(this.model, jump)}`;
    }
    return undefined;
  }

  private dynamics(): Described[] {
    const { model } = this;
    const { id, calculus } = this.method.scheme;
    const { drift, noiseTerm } = Sde.of(model, calculus, { clip: true });
    const parts = [drift, noiseTerm, ...model.jumps.map(({ effect }) => effect)].flatMap(
      ({ entries }) => entries,
    );
    return [
      ...model.states.flatMap((state) =>
        state.initial.args.map((arg): Described => [`the initial value of ${labelOf(state)}`, arg]),
      ),
      ...parts.map(([state, value]): Described => [
        `the equation of ${labelOf(state)}, as ${id} reads it,`,
        value,
      ]),
      ...model.tracks.map(({ kind, of }): Described => [`the argument of ${kind}()`, of]),
      ...model.readings.map(({ of, dates }): Described => [`what is read on ${dates.label}`, of]),
      ...model.events.flatMap(({ name, changes }) =>
        changes.map(({ value }): Described => [`what "${name}" sets`, value]),
      ),
      ...model.delays.map(({ of, history }): Described => [
        `the history of ${labelOf(of)}`,
        history,
      ]),
    ];
  }
}
