/**
 * Sobol points, as a change to any kernel. The normals that a path draws step after step are the increments of a Brownian
 * motion. At the start its Sobol point fixes that motion at some knots, the end first. Between the knots each draw is
 * made from the ordinary stream, given the next knot. So the normals have the law that they had, whatever is done with them.
 */
import { add, div, lt, max, mul, select, sqrt, sub } from '../algebra/arithmetic.js';
import {
  constant,
  index,
  integerValue,
  variable,
  ZERO,
  type Expr,
  type Index,
  type Variable,
} from '../algebra/expr.js';
import { element } from '../algebra/indexing.js';
import { cached } from '../collections.js';
import { Builder } from '../kernel/builder.js';
import {
  mapStatements,
  sizeOf,
  STEP,
  type Block,
  type Kernel,
  type Statement,
} from '../kernel/kernel.js';
import { normalQuantile } from '../kernel/routines/normal-quantile.js';
import { COLUMNS, KNOTS, MOTION } from './knots.js';
import { DIMENSIONS } from './points.js';

/** What 64 knots leave of a mean over time has 10⁻⁴ of its variance. */
const MOST_KNOTS = 64;
/** For the initial values. */
const MOST_INITIAL_DRAWS = 32;

type Draw = Statement & { kind: 'normal' };

/** Draws of the same variables, or of their copies, and how many a step makes. */
interface Sequence {
  readonly draws: Set<Statement>;
  readonly targets: readonly Variable[];
  count: number;
}

/** The Wiener `increments` if the kernel draws them, and else whatever normals every step draws. */
function sequencesOf({ draw, step }: Kernel, increments: readonly Variable[]): Sequence[] {
  const signature = (targets: readonly Variable[]): string =>
    targets.map(({ rank, length }) => `${rank} ${length}`).join();
  const found = new Map<string, Sequence>();
  const visit = (block: Block, times: number): void => {
    for (const own of block) {
      const passes = own.kind === 'for' && integerValue(sub(own.to, own.from));
      if (passes && passes > 0) visit(own.body, times * passes);
      if (own.kind !== 'normal') continue;
      const { targets } = own;
      const sequence = cached(found, signature(targets), () => ({
        draws: new Set<Statement>(),
        targets,
        count: 0,
      }));
      sequence.draws.add(own);
      sequence.count += times;
    }
  };
  visit([...draw, ...step], 1);
  const [wiener, all] = [found.get(signature(increments)), [...found.values()]];
  return wiener ? [wiener] : all.filter(({ count }) => count === all[0].count);
}

/** The kernel itself if it draws nothing that Sobol points could stand for. */
export function bridged(kernel: Kernel, increments: readonly Variable[]): Kernel {
  const k = new Builder();
  const sequences = sequencesOf(kernel, increments);
  const { start, taken } = withInitialCoordinates(kernel.start, k);
  const width = sizeOf(sequences.flatMap(({ targets }) => targets));
  if (width === 0)
    return taken > 0
      ? { ...kernel, start, bridge: { dimensions: taken, knots: 0, drawsAStep: 0 } }
      : kernel;

  const quasi = Math.min(width, DIMENSIONS - taken);
  const knots = Math.min(Math.floor((DIMENSIONS - taken) / quasi), MOST_KNOTS);
  const motion = new Motion(k, knots, width);
  const fixing = k.block(() => motion.fix(quasi));
  let offset = 0;
  const walks = sequences.map(
    ({ targets }) => new Walk(k, motion, (offset += sizeOf(targets)) - sizeOf(targets)),
  );
  const redrawn = (block: Block): Block =>
    mapStatements(block, (own) => {
      const walk = walks.find((_, n) => sequences[n].draws.has(own));
      return walk ? k.block(() => walk.draw(own as Draw)) : [own];
    });
  const counters = walks.flatMap(({ state }) => state);
  return {
    ...kernel,
    parameters: [...kernel.parameters, motion.table],
    state: [...kernel.state, ...counters, motion.values],
    start: [...start, ...fixing, ...k.block(() => counters.forEach((own) => k.set(own, 0)))],
    draw: [],
    step: redrawn([...kernel.draw, ...kernel.step]),
    bridge: { dimensions: taken + knots * quasi, knots, drawsAStep: sequences[0].count },
  };
}

/** Scalar initial values take the first coordinates. */
function withInitialCoordinates(block: Block, k: Builder): { start: Block; taken: number } {
  let taken = 0;
  const start = block.flatMap((own): Block => {
    if (taken === MOST_INITIAL_DRAWS) return [own];
    if (own.kind === 'uniform') {
      taken++;
      return [{ ...own, quasi: true }];
    }
    const [target, more] = own.kind === 'normal' ? own.targets : [];
    if (own.kind !== 'normal' || more || target.length || target.role !== 'local') return [own];
    taken++;
    return k.block(() => k.declare(target, mul(own.scale, normalQuantile(k, k.coordinate('u')))));
  });
  return { start, taken };
}

/** A Brownian motion of `width` components, at time 0 and at each knot. */
class Motion {
  readonly table: Variable;
  readonly values: Variable;

  constructor(
    private readonly k: Builder,
    knots: number,
    private readonly width: number,
  ) {
    this.table = variable(KNOTS, 'parameter', { length: 1 + knots * COLUMNS.length });
    this.values = variable(MOTION, 'state', { length: (knots + 1) * width });
  }

  entry(row: Expr, column: (typeof COLUMNS)[number]): Expr {
    return element(this.table, add(mul(COLUMNS.length, row), 1 + COLUMNS.indexOf(column)));
  }

  place(knot: Expr | number, component: Expr): Expr {
    return add(mul(this.width, knot), component);
  }

  at(knot: Expr, component: Expr): Expr {
    return element(this.values, this.place(knot, component));
  }

  /** The first `quasi` components come from the Sobol point. Short loops overlap their passes better than one long one. */
  fix(quasi: number): void {
    const { k, width, values } = this;
    const eachKnot = (body: (row: Index, middle: Index) => void): void =>
      k.for('knot', 0, element(this.table, constant(0)), (n) =>
        body(n, wholeNumber(k, 'middle', this.entry(n, 'middle'))),
      );
    const change = (
      knot: Expr | number,
      from: number,
      to: number,
      value: (c: Expr) => Expr,
    ): void => k.for('component', from, to, (c) => k.set(values, value(c), this.place(knot, c)));

    change(0, 0, width, () => ZERO);
    eachKnot((_, middle) => change(middle, 0, quasi, () => k.coordinate('u')));
    eachKnot((_, middle) => {
      change(middle, 0, quasi, (c) => normalQuantile(k, k.variable('u', this.at(middle, c))));
      if (quasi < width) change(middle, quasi, width, () => k.normal('z'));
    });
    eachKnot((n, middle) => {
      const [left, right] = (['left', 'right'] as const).map((own) =>
        wholeNumber(k, own, this.entry(n, own)),
      );
      change(middle, 0, width, (c) =>
        add(
          mul(this.entry(n, 'ofLeft'), this.at(left, c)),
          mul(this.entry(n, 'ofRight'), this.at(right, c)),
          mul(this.entry(n, 'deviation'), this.at(middle, c)),
        ),
      );
    });
  }
}

/** Of a value that is the same on every path. */
const wholeNumber = (k: Builder, name: string, value: Expr): Index =>
  k.declare(index(name, 2 ** 31 - 1), value) as Index;

/** Follows some components of the motion from knot to knot. The value at the last knot is moved along with it. */
class Walk {
  readonly state = ['knot', 'drawn', 'elapsed'].map((name, ordinal) =>
    variable(name, 'state', { ordinal }),
  );

  constructor(
    private readonly k: Builder,
    private readonly motion: Motion,
    private readonly offset: number,
  ) {}

  draw({ targets, scale }: Draw): void {
    const { k, motion } = this;
    const [knot, drawn, elapsed] = this.state;
    const last = wholeNumber(k, 'last', knot);
    const isShort = k.variable('isShort', lt(add(drawn, 1), motion.entry(last, 'draws')));
    const pull = k.variable('pull', div(1, sqrt(STEP)));
    const fresh = targets.map((own) => (own.length ? own : k.variable('fresh', 0)));
    // A loop of one pass or none, since all paths take the same turn and normals may not be drawn in a branch.
    k.for('once', 0, isShort, () => {
      const left = k.variable('left', max(sub(motion.entry(last, 'duration'), elapsed), STEP));
      const share = k.variable('share', div(STEP, left));
      k.set(pull, mul(share, pull));
      const spread = k.variable('spread', sqrt(max(sub(1, share), 0)));
      for (const own of fresh)
        if (own.length) k.drawNormals([own], spread);
        else k.set(own, k.normal('z', spread));
    });

    let first = this.offset;
    targets.forEach((target, n) => {
      const over = target.length ? index('entry', target.length) : undefined;
      const component = add(first, over ?? 0);
      first += target.length ?? 1;
      k.each(over, () => {
        const noise = over ? select(isShort, element(target, over), 0) : fresh[n];
        const [now, next] = [last, add(last, 1)].map((own) => motion.at(own, component));
        const z = k.variable('z', add(mul(pull, sub(next, now)), noise));
        k.set(motion.values, add(now, mul(sqrt(STEP), z)), motion.place(last, component));
        if (target.role === 'local' && !over) k.declare(target, mul(scale, z));
        else k.set(target, mul(scale, z), over);
      });
    });
    k.set(drawn, select(isShort, add(drawn, 1), 0));
    k.set(elapsed, select(isShort, add(elapsed, STEP), 0));
    k.set(knot, sub(add(knot, 1), isShort));
  }
}
