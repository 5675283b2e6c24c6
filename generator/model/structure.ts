/** What kind of model this is. Every answer is generic in the parameters, and says how it is known. */
import { add, mul, sub } from '../algebra/arithmetic.js';
import { findJump, withSmoothSteps } from '../algebra/continuity.js';
import { hasKink, leavesOf } from '../algebra/derivative.js';
import { evaluator } from '../algebra/evaluate.js';
import {
  constant,
  freeVariables,
  hasRole,
  isReduction,
  isStepFunction,
  nodesOf,
  TIME,
  variable,
  type Expr,
  type Variable,
} from '../algebra/expr.js';
import { element, substitute, sumOver } from '../algebra/indexing.js';
import { all, PROVED, testZero, UNDECIDED, type Region, type Verdict } from '../algebra/zero.js';
import { cached, memoize } from '../collections.js';
import { typicalValue } from './laws.js';
import { entryOf, labelOf, type Model, type Slot, type State } from './model.js';
import { valuation } from './parameters.js';
import { clipper, replacing, Sde, type Channel } from './sde.js';
import { Vector } from './vector.js';

/** A verdict, and where it does not hold, the entry at fault. */
export interface Finding extends Verdict {
  readonly reason?: string;
}

export const PROPERTIES = [
  'additive',
  'scalar',
  'diagonal',
  'commutative',
  'autonomous',
  'linear',
] as const;
export type Property = (typeof PROPERTIES)[number];

/** A basket of 100 assets has 5000 pairs of noises. */
const MANY_PAIRS = 45;

const isState = ({ role }: Variable): boolean => role === 'state';

const refuted = (reason: string): Finding => ({ holds: false, evidence: 'refuted', reason });
const because = (verdict: Verdict, reason: string): Finding =>
  verdict.holds ? verdict : { ...verdict, reason };

export const channelName = ({ wiener, position }: Channel): string =>
  position ? `${wiener.name}[${position.name}]` : wiener.name;

export class Structure {
  static readonly of = memoize((model: Model) => new Structure(model));

  /** The model without clipping: structure is a matter of the inside of the domain. */
  readonly sde: Sde;
  private readonly findings = new Map<Property, Finding>();
  private readonly stateOf = new Map<Variable, State>();
  /** A second, unrelated value of the state. */
  private readonly other: Vector;
  private pairs?: { j: Channel; k: Channel; verdict: Verdict }[];

  private constructor(private readonly model: Model) {
    this.sde = Sde.of(model, model.calculus);
    this.other = Vector.over(model.states, (state) => {
      const { name, length } = state.variable;
      const twin = variable(`${name}'`, 'state', { length });
      this.stateOf.set(state.variable, state).set(twin, state);
      return entryOf({ variable: twin, index: state.index });
    });
  }

  is(property: Property): Finding {
    return cached(this.findings, property, () => this[property]());
  }

  /** Whether `f` is zero for all states and times, and at all positions of the given channels. */
  vanishes(f: Vector, ...channels: Channel[]): Verdict {
    // Summing against arbitrary weights removes the deltas, which sampling would almost never hit.
    const contract = (value: Expr, { position }: Channel): Expr =>
      position
        ? sumOver(position, mul(value, element(variable('weight', 'local', position), position)))
        : value;
    return all(f.values, (value) => testZero(channels.reduce(contract, value), this.region));
  }

  /** The pairs of Wiener processes whose columns act on each other, and whether each commutes. */
  get interactions(): readonly { j: Channel; k: Channel; verdict: Verdict }[] {
    const { sde } = this;
    if (this.pairs) return this.pairs;
    const { noiseTerm } = this.model;
    // A derivative sees nothing of a jump, though another noise may carry the state across it.
    if (this.diffusionJumps && noiseTerm.values.some((term) => findJump(term, isState))) {
      const smoothed = { ...this.model, noiseTerm: noiseTerm.map(withSmoothSteps) };
      return (this.pairs = Structure.of(smoothed).interactions.map(({ j, k, verdict }) => ({
        j,
        k,
        verdict: verdict.holds ? verdict : UNDECIDED,
      })));
    }
    const candidates = new Map<string, [Channel, Channel]>();
    for (const driven of sde.wieners) {
      for (const driver of sde.acting(...sde.column(sde.channel(driven)).values)) {
        if (driver === driven && !driver.index) continue;
        const [a, b] = [driver, driven].sort((p, q) => p.variable.rank - q.variable.rank);
        candidates.set(`${a.variable.id} ${b.variable.id}`, [sde.channel(a, 0), sde.channel(b, 1)]);
      }
    }
    const together = candidates.size > MANY_PAIRS && this.allCommute();
    return (this.pairs = [...candidates.values()].map(([j, k]) => ({
      j,
      k,
      verdict: together || this.vanishes(sde.bracket(j, k), j, k),
    })));
  }

  /** The bracket of Σ b_j u_j and Σ b_j v_j vanishes for all u and v just if every pair's does. */
  private allCommute(): Verdict | undefined {
    const { sde } = this;
    const others = Vector.primed(sde.wieners);
    const [u, v] = [sde.noiseTerm, sde.noiseTerm.map(replacing(sde.wieners, others))];
    const verdict = this.vanishes(sde.along(u, v).minus(sde.along(v, u)));
    return verdict.holds ? verdict : undefined;
  }

  /** Whether the diffusion may jump as the state moves, which no derivative can see. */
  get diffusionJumps(): boolean {
    return nodesOf(this.model.noiseTerm.values).some(
      (expr) => isStepFunction(expr) && hasRole(expr, 'state'),
    );
  }

  /**
   * Whether the diffusion has a root that the state may sit at, as a clipped sqrt(v) does. Its slope
   * is unbounded there, and a Stratonovich scheme can then converge to something else: for the
   * square-root process with 2κθ < ξ², Heun's mean is too low however short the step.
   */
  get diffusionHasCusp(): boolean {
    const isRoot = ({ op, args }: Expr): boolean =>
      op === 'cbrt' ||
      (op === 'pow' &&
        (args[1].op !== 'constant' || (args[1].value.sign > 0 && args[1].value.toNumber() < 1)));
    return nodesOf(this.model.noiseTerm.map(clipper(this.model)).values).some(
      (expr) => isRoot(expr) && hasKink(expr.args[0]) && hasRole(expr.args[0], 'state'),
    );
  }

  private additive(): Finding {
    const moved = replacing(this.model.states, this.other);
    return all(this.model.noiseTerm.entries, ([state, term]) =>
      because(
        testZero(sub(term, moved(term)), this.region),
        `the noise of ${labelOf(state)} depends on the state`,
      ),
    );
  }

  private scalar(): Finding {
    const count = this.sde.wieners.reduce((total, { index }) => total + (index?.length ?? 1), 0);
    return count === 1 ? PROVED : refuted(`the model has ${count} Wiener processes`);
  }

  private diagonal(): Finding {
    const taken = new Set<Variable>();
    return all(this.model.noiseTerm.entries, ([state, term]): Finding => {
      const [driver, ...more] = [...leavesOf(term)].filter((leaf) => hasRole(leaf, 'noise'));
      if (more.length > 0 || isReduction(driver))
        return refuted(`${labelOf(state)} is driven by more than one noise`);
      const increment = (driver.args[0] ?? driver) as Variable;
      if (taken.has(increment) || (state.index && !freeVariables(driver).has(state.index))) {
        return refuted(
          `${this.model.wieners.find((own) => own.variable === increment)!.name} drives more than one state`,
        );
      }
      taken.add(increment);
      const reason = `the noise of ${labelOf(state)} depends on another state`;
      return because(testZero(sub(term, this.withOthersMoved(term, state)), this.region), reason);
    });
  }

  private withOthersMoved(term: Expr, own: Slot): Expr {
    const others = [...freeVariables(term)].flatMap((found) =>
      found === own.variable ? [] : (this.stateOf.get(found) ?? []),
    );
    const moved = replacing(others, this.other)(term);
    if (!own.index) return moved;
    return substitute(moved, own.variable, (position) =>
      position === own.index ? entryOf(own) : this.other.get(own, position),
    );
  }

  private commutative(): Finding {
    return all(this.interactions, ({ j, k, verdict }) => {
      const doubt = verdict.evidence === 'refuted' ? 'do not' : 'could not be shown to';
      return because(
        verdict,
        `${channelName(j)} and ${channelName(k)} ${doubt} commute: [b${j.label},b${k.label}] is not 0`,
      );
    });
  }

  private autonomous(): Finding {
    const later = variable("t'", 'time');
    return this.forEachCoefficient((f) => sub(f, substitute(f, TIME, later)), 'depends on time');
  }

  /** Affine in the state: the value at a midpoint is the mean of the values at the ends. */
  private linear(): Finding {
    const { states } = this.model;
    const [far, midway] = [this.other, this.other.plus(this.sde.x).times(0.5)].map((to) =>
      replacing(states, to),
    );
    return this.forEachCoefficient(
      (f) => add(f, far(f), mul(-2, midway(f))),
      'is not linear in the state',
    );
  }

  private forEachCoefficient(defect: (f: Expr) => Expr, complaint: string): Finding {
    const parts = { drift: this.model.drift, noise: this.model.noiseTerm };
    return all(Object.entries(parts), ([part, vector]) =>
      all(vector.entries, ([state, f]) =>
        because(testZero(defect(f), this.region), `the ${part} of ${labelOf(state)} ${complaint}`),
      ),
    );
  }

  private readonly region: Region = (found, position) => {
    const valueOf = valuation(this.model.parameters);
    if (found.role === 'parameter') return { typical: valueOf(found, position) };
    const state = this.stateOf.get(found);
    if (!state) return { typical: 1 };
    const here = (expr?: Expr): number | undefined =>
      expr &&
      evaluator(valueOf)(state.index ? substitute(expr, state.index, constant(position!)) : expr);
    return {
      typical: here(typicalValue(state.initial))!,
      lower: here(state.lower),
      upper: here(state.upper),
    };
  };
}
