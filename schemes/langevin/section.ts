/** `structure.langevin`: the equations whose stationary density is exp(−βH), written from a potential. */
import {
  addAll,
  div,
  le,
  lt,
  mul,
  neg,
  pow,
  sqrt,
  sub,
} from '../../generator/algebra/arithmetic.js';
import { freeVariables, ONE, ZERO, type Expr } from '../../generator/algebra/expr.js';
import { sumOver } from '../../generator/algebra/indexing.js';
import { dot } from '../../generator/algebra/matrix.js';
import { isCredible, testZero } from '../../generator/algebra/zero.js';
import type { Entry } from '../../generator/document.js';
import { Covariance, gradient } from '../../generator/model/fields.js';
import { everywhere } from '../../generator/model/laws.js';
import {
  type Implied,
  type Requirement,
  type State,
  type Wiener,
} from '../../generator/model/model.js';
import type { Section } from '../../generator/model/read/declared.js';
import { findSlot, type Declarations } from '../../generator/model/read/equations.js';
import { DT, type Context } from '../../generator/model/read/names.js';
import type { Formula } from '../../generator/model/read/spec.js';
import { entryOf, labelOf } from '../../generator/model/slot.js';
import { Vector } from '../../generator/model/vector.js';

/** One formula for all, or one for each state by its name. */
type Diagonal = Formula | Record<string, Formula>;
/** Besides, a row may be a map from states to formulas. */
type Tensor = Formula | Record<string, Diagonal>;

/** With `momenta` the dynamics are underdamped, and otherwise Brownian. See docs/sampling.md. */
export interface LangevinSpec {
  beta?: Formula;
  /** 1/β, in place of `beta`. */
  temperature?: Formula;
  /** Each position's momentum. */
  momenta?: Record<string, string>;
  friction?: Diagonal;
  mass?: Diagonal;
  /** The tensor D. */
  diffusion?: Tensor;
  /** A matrix Σ with D = Σ Σᵀ, in place of `diffusion`. */
  sigma?: Tensor;
}

const UNDERDAMPED = ['friction', 'mass'] as const;
const BROWNIAN = ['diffusion', 'sigma'] as const;
const KEYS = ['beta', 'temperature', 'momenta', ...UNDERDAMPED, ...BROWNIAN] as const;

export const LANGEVIN_SECTION: Section<Langevin> = {
  key: 'langevin',
  read: (entry, declared, potential) =>
    potential
      ? new Reader(entry, declared, potential).read()
      : entry.failAtKey('there is no potential', 'Add "potential:" under "structure".'),
};

export type Langevin = Implied & Required<Pick<Implied, 'equilibrium'>>;

class Reader {
  private readonly fields: Partial<Record<(typeof KEYS)[number], Entry>>;
  private readonly requirements: Requirement[] = [];
  private readonly temperature: Expr;

  constructor(
    private readonly section: Entry,
    private readonly declared: Declarations,
    private readonly potential: Expr,
  ) {
    this.fields = section.fields(KEYS);
    const { beta, temperature } = this.fields;
    if (beta) temperature?.failAtKey('"beta" is given too', 'Keep one of them.');
    const given =
      beta ?? temperature ?? section.fail('the temperature is missing', 'Add "beta: 1".');
    const value = declared.names.read(given, 'parameters');
    this.demand(lt(0, value), given, `${beta ? 'beta' : 'the temperature'} is not positive`);
    this.temperature = beta ? pow(value, -1) : value;
  }

  read(): Langevin {
    const { fields, temperature, requirements } = this;
    for (const key of fields.momenta ? BROWNIAN : UNDERDAMPED) {
      fields[key]?.failAtKey(
        `"${key}" belongs to dynamics ${fields.momenta ? 'without' : 'with'} momenta`,
        fields.momenta ? 'Use "friction" and "mass".' : 'Add "momenta: { q: p }".',
      );
    }
    const { drift, noiseTerm, slope, states } = fields.momenta
      ? this.underdamped(fields.momenta)
      : this.brownian();
    const whole = drift.times(DT).plus(noiseTerm);
    return {
      differentials: new Map(states.map((state) => [state, whole.get(state)])),
      equilibrium: { score: slope.times(div(-1, temperature)), temperature },
      requirements,
    };
  }

  /** dq = p/m dt, dp = (−∇V − γ p) dt + √(2γm/β) dW. */
  private underdamped(pairing: Entry): Dynamics {
    const { section, fields, potential } = this;
    const pairs = this.pairs(pairing);
    const [positions, momenta] = [[...pairs.keys()], [...pairs.values()]];
    const inside = momenta.find(({ variable }) => freeVariables(potential).has(variable));
    if (inside)
      pairing.fail(
        `the potential depends on the momentum ${inside.variable.name}`,
        'Leave the kinetic energy out of it.',
      );
    const given = fields.friction ?? section.fail('the friction is missing', 'Add "friction: 1".');
    const friction = this.diagonal(given, momenta, 'state');
    const mass = fields.mass
      ? this.diagonal(fields.mass, momenta, 'parameters')
      : Vector.over(momenta, () => ONE);
    for (const p of momenta) {
      const [gamma, m] = [friction.get(p), mass.get(p)];
      const uses = freeVariables(gamma);
      if (momenta.some(({ variable }) => uses.has(variable)))
        given.fail('the friction depends on a momentum', 'It may depend on the positions.');
      if (![...uses].some(({ role }) => role === 'state' || role === 'time'))
        this.demand(everywhere(p.index, le(0, gamma)), given, 'the friction is negative');
      if (fields.mass)
        this.demand(everywhere(p.index, lt(0, m)), fields.mass, 'a mass is not positive');
    }

    const noises = this.noises(momenta);
    const velocity = Vector.over(momenta, (p) => div(entryOf(p), mass.get(p)));
    const slope = gradient(potential, positions);
    const drifts = [...pairs].flatMap(([q, p]): [State, Expr][] => [
      [q, velocity.get(p, q.index)],
      [p, sub(neg(slope.get(q, p.index)), mul(friction.get(p), entryOf(p)))],
    ]);
    return {
      states: [...positions, ...momenta],
      drift: new Vector(drifts),
      noiseTerm: Vector.over(momenta, (p) =>
        mul(
          sqrt(mul(2, friction.get(p), mass.get(p), this.temperature)),
          entryOf(noises.get(p)!, p.index),
        ),
      ),
      slope: slope.plus(velocity),
    };
  }

  /** dx = (−D ∇V + div D/β) dt + √(2/β) Σ dW, in Itô's sense. */
  private brownian(): Dynamics {
    const { diffusion, sigma } = this.fields;
    if (diffusion) sigma?.failAtKey('"diffusion" is given too', 'Keep one of them.');
    const states = [...this.declared.states.values()];
    const noises = this.noises(states);
    const increments = Vector.over(states, (x) => entryOf(noises.get(x)!, x.index));
    let unit = increments;
    if (sigma) unit = this.product(sigma, states, increments);
    if (diffusion) unit = this.rootProduct(diffusion, states, increments);
    const D = new Covariance(states, [...noises.values()], unit);
    const slope = gradient(this.potential, states);
    const correction = this.declared.names.stratonovich ? D.spreading : D.divergence;
    return {
      states,
      drift: correction.times(this.temperature).minus(D.times(slope)),
      noiseTerm: unit.times(sqrt(mul(2, this.temperature))),
      slope,
    };
  }

  private pairs(pairing: Entry): Map<State, State> {
    const pairs = new Map<State, State>();
    const taken = new Set<State>();
    for (const [key, entry] of pairing.map()) {
      const [q, p] = [key, entry.text()].map((name) => {
        const { slot } = this.find(name, entry);
        if (taken.has(slot)) entry.fail(`${labelOf(slot)} is named twice`, 'Pair each state once.');
        taken.add(slot);
        return slot;
      });
      if (q.index?.length !== p.index?.length)
        entry.fail(`${labelOf(q)} and ${labelOf(p)} differ in size`, 'Give them the same index.');
      pairs.set(q, p);
    }
    return pairs.size > 0 ? pairs : pairing.fail('no momentum is named', 'Write { q: p }.');
  }

  /** The first Wiener processes of the model, one for each of the states in turn. */
  private noises(states: readonly State[]): Map<State, Wiener> {
    const { brownian, decorrelate } = this.declared;
    return new Map(
      states.map((state, n) => {
        const wiener = brownian.at(n);
        if (!wiener || wiener.index?.length !== state.index?.length) {
          const wanted = states.map(
            ({ variable, index }) => `W${variable.name}${index ? `[${index.name}]` : ''}`,
          );
          return this.section.failAtKey(
            `${labelOf(state)} has no noise of its own size`,
            `List one for each of ${states.map(labelOf).join(', ')}, in that order: noise: ${JSON.stringify(wanted)}.`,
          );
        }
        if (decorrelate(entryOf(wiener)) !== entryOf(wiener))
          this.section.failAtKey(
            `the noise ${wiener.name} is correlated with another`,
            'Leave out "correlation"; "diffusion" or "sigma" can couple the states.',
          );
        return [state, wiener];
      }),
    );
  }

  /** The entry of each state in a map that must name them all, in the state's own index. */
  private rows(
    section: Entry,
    states: readonly State[],
    read: (entry: Entry, row: Found) => Expr,
  ): Vector {
    const rows = new Map<State, Expr>();
    for (const [key, entry] of section.map()) {
      const row = this.find(key, entry);
      if (!states.includes(row.slot) || rows.has(row.slot))
        entry.failAtKey(
          `"${key}" does not belong here`,
          `Name each of ${states.map(labelOf).join(', ')} once.`,
        );
      rows.set(row.slot, row.inOwnIndex(read(entry, row)));
    }
    const missing = states.find((state) => !rows.has(state));
    if (missing)
      section.fail(`there is no entry for ${labelOf(missing)}`, 'Add one, or give one formula.');
    return new Vector(rows);
  }

  private diagonal(section: Entry, states: readonly State[], context: Context): Vector {
    const { names } = this.declared;
    return section.isMap
      ? this.rows(section, states, (entry, { axis }) => names.read(entry, context, [axis]))
      : Vector.over(states, ({ variable }) =>
          names.read(section, context, [names.meaning(variable.name)!.axis]),
        );
  }

  /** A tensor times v. As under `diffusion`, a column with another index than its row's is summed over. */
  private product(tensor: Entry, states: readonly State[], v: Vector): Vector {
    if (!tensor.isMap)
      return this.diagonal(tensor, states, 'state').map((value, x) => mul(value, v.get(x)));
    const term = (entry: Entry, row: Found, { slot, axis }: Found): Expr => {
      const factor = this.declared.names.read(entry, 'state', [row.axis, axis]);
      const value = mul(factor, v.get(slot, axis?.index));
      return axis && axis !== row.axis ? sumOver(axis.index, value) : value;
    };
    return this.rows(tensor, states, (entry, row) =>
      entry.isMap
        ? addAll([...entry.map()].map(([key, cell]) => term(cell, row, this.find(key, cell))))
        : term(entry, row, row),
    );
  }

  /** L v, with the lower Cholesky factor L of a tensor. */
  private rootProduct(tensor: Entry, states: readonly State[], v: Vector): Vector {
    if (!tensor.isMap || ![...tensor.map().values()].some((row) => row.isMap))
      return this.diagonal(tensor, states, 'state').map((value, x) => mul(sqrt(value), v.get(x)));
    if (states.some(({ index }) => index))
      tensor.failAtKey('a full tensor on arrays cannot be factored', 'Give its root as "sigma".');
    const D = states.map((x) => {
      const column = this.product(tensor, states, new Vector([[x, ONE]]));
      return states.map((y) => column.get(y));
    });
    const L: Expr[][] = [];
    states.forEach((x, i) => {
      const row: Expr[] = [];
      for (let j = 0; j < i; j++) {
        if (!isCredible(testZero(sub(D[i][j], D[j][i]))))
          tensor.fail(
            `the tensor is not symmetric in ${labelOf(states[j])} and ${labelOf(x)}`,
            'Write both entries, and the same.',
          );
        row.push(div(sub(D[i][j], dot(row, L[j])), L[j][j]));
      }
      const pivot = sub(D[i][i], dot(row, row));
      if (pivot === ZERO || le(pivot, 0) === ONE)
        tensor.fail('the tensor is not positive definite', `Check the row of ${labelOf(x)}.`);
      L.push([...row, sqrt(pivot)]);
    });
    const entries = states.map((x) => v.get(x));
    return new Vector(states.map((x, i) => [x, dot(L[i], entries)]));
  }

  private find(key: string, entry: Entry): Found {
    return findSlot(key, entry, this.declared.names, this.declared.states, 'state');
  }

  private demand(holds: Expr, entry: Entry, reason: string): void {
    const hint = 'Change its value.';
    if (holds === ZERO) entry.fail(reason, hint);
    this.requirements.push({ holds, reason, hint, place: entry.place });
  }
}

type Found = ReturnType<typeof findSlot<State>>;

interface Dynamics {
  readonly states: readonly State[];
  readonly drift: Vector;
  readonly noiseTerm: Vector;
  /** The gradient of the energy. */
  readonly slope: Vector;
}
