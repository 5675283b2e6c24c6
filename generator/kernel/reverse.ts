/**
 * Reverse differentiation of a whole kernel. Going forward, each step notes its state and its draws on a short tape.
 * Going backward, it reads them and carries the adjoints one step back. The host says which it is, and fills the tape
 * again from its checkpoints (src/driver/reversing.ts).
 */
import { add, eq, mul, pow, select, sub } from '../algebra/arithmetic.js';
import { writtenOut } from '../algebra/composite.js';
import {
  constant,
  index,
  ONE,
  traversal,
  variable,
  ZERO,
  type Expr,
  type Variable,
} from '../algebra/expr.js';
import { element, mapOperands, sum } from '../algebra/indexing.js';
import { curvatureSlopes, valuesOf } from '../algebra/interpolation.js';
import { cell } from '../algebra/positions.js';
import type { Grid, Spline } from '../algebra/spline.js';
import { Flow } from './activity.js';
import { adjointOf, type Adjoints } from './adjoint.js';
import { Builder } from './builder.js';
import { PHASE, Phase, type Gradient } from './hosted.js';
import { allBlocks, mapBlock, written, type Block, type Kernel } from './kernel.js';
import { isTable, withKnobs } from './nudge.js';
import { Recording } from './tape.js';

/** The tape of a block of paths should stay in the cache, and a path that fits it is drawn only once. */
const TAPE = { values: 2048, leastSteps: 8, mostSteps: 512 };

const phase = variable(PHASE, 'parameter', { ordinal: 2 ** 19 });

/** Gives the kernel's `gradients` their values. Throws `Irreversible` if a step cannot be undone. */
export function reversed(kernel: Kernel): Kernel {
  const { gradients = [] } = kernel;
  const k = new Builder();
  const tables = [...new Set(gradients.map(({ input }) => input))].filter(isTable);
  const opened = openingUp(tables);
  const names = [...new Set(gradients.map(({ of }) => of))];
  const seeds = names.map((name) => kernel.outputs.find((own) => own.name === name)!);
  const flow = new Flow(opened(allBlocks(kernel)));
  const adjoints = names.map((name, n) => {
    const own = gradients.filter(({ of }) => of === name);
    return adjointsFor(kernel, flow, own, seeds[n]);
  });
  const bars = adjoints.flatMap(({ kept }) => [...kept.values()]);
  const isActive = (found: Variable): boolean => adjoints.some(({ active }) => active.has(found));

  const stepping = [...kernel.draw, ...kernel.step, ...kernel.check];
  const changing = written(stepping);
  const overwritten = kernel.state.filter((own) => changing.has(own));
  const step = new Recording(kernel.prepare, stepping, overwritten, isActive);
  const start = new Recording([], kernel.start, [], isActive);
  const steps = Math.min(
    Math.max(Math.floor(TAPE.values / step.width), TAPE.leastSteps),
    TAPE.mostSteps,
  );
  const tape = variable('tape', 'state', { length: steps * step.width + start.width + 1 });
  const startRow = constant(steps * step.width);
  const [cursor, health, outside] = ['cursor', 'lastHealth', 'lastOutside'].map((name) =>
    variable(name, 'state'),
  );
  const rowAtCursor = (): Expr => k.declare(index('row', tape.length!), mul(cursor, step.width));
  const undo = (recording: Recording, row: Expr): void => {
    const { block, values } = recording.replay(k, tape, row);
    adjointOf(opened(block), values, adjoints, k);
  };
  // All paths are in the same phase. Unlike a branch, a loop may draw normals.
  const once = (from: Expr, to: Expr, body: () => void): void =>
    k.include([{ kind: 'for', index: index('once', 2), from, to, passes: 1, body: k.block(body) }]);

  const begin = k.block(() => {
    start.record(k, tape, startRow);
    for (const own of [cursor, health, outside, ...bars]) if (!own.length) k.set(own, 0);
  });
  const either = k.block(() => {
    once(phase, ONE, () => {
      step.record(k, tape, rowAtCursor());
      k.set(health, kernel.health);
      k.set(outside, kernel.outside ?? 0);
      k.set(cursor, select(eq(cursor, steps - 1), 0, add(cursor, 1)));
    });
    once(ZERO, phase, () => {
      k.set(cursor, sub(select(eq(cursor, 0), steps, cursor), 1));
      undo(step, rowAtCursor());
    });
  });
  const { observe: check, outputs: flags } = k.outputs(() => [
    ['health', health],
    ['outside', outside],
  ]);
  const { observe, outputs } = k.outputs(() => {
    once(ZERO, eq(phase, Phase.seed), () => {
      for (const bar of bars)
        k.assign({ variable: bar, index: bar.length ? index('n', bar.length) : undefined }, ZERO);
      adjointOf(opened(kernel.observe), new Map(), adjoints, k, seeds);
    });
    const barOf = ({ of, input }: Gradient): Variable =>
      adjoints[names.indexOf(of)].kept.get(isTable(input) ? input.values : input)!;
    const totals = gradients.map(() => k.variable('total', 0));
    once(ZERO, eq(phase, Phase.harvest), () => {
      undo(start, startRow);
      for (const { kept } of adjoints) for (const grid of tables) throughSplines(grid, kept, k);
      gradients
        .map(barOf)
        .forEach((bar, n) =>
          k.set(totals[n], bar.length ? sum(bar.length, (at) => element(bar, at)) : bar),
        );
    });
    return gradients.flatMap((own, n) => columnsOf(own, barOf(own), totals[n]));
  });
  const filled = new Map(outputs.map((own) => [own.name, own]));
  return {
    ...withKnobs(kernel, phase),
    state: [...kernel.state, cursor, health, outside, tape, ...bars],
    tape: { steps, kept: 1 + bars.length },
    start: begin,
    draw: [],
    step: either,
    check,
    health: flags[0],
    outside: kernel.outside && flags[1],
    done: undefined,
    observe: [...kernel.observe, ...observe],
    outputs: kernel.outputs.map((own) => filled.get(own.name) ?? own),
  };
}

function adjointsFor(
  { state }: Kernel,
  flow: Flow,
  gradients: readonly Gradient[],
  seed: Variable,
): Adjoints {
  const inputs = gradients.flatMap(({ input }) =>
    isTable(input) ? curvings(input).map((curved) => valuesOf(input, curved)) : input,
  );
  const active = flow.between(inputs, [seed]);
  const lasting = new Set([...state.filter((own) => active.has(own)), ...inputs]);
  const barOf = ({ name, length }: Variable): Variable =>
    variable(`bar_${name}`, 'state', { length });
  return { active, kept: new Map([...lasting].map((own) => [own, barOf(own)])) };
}

/** Writes out the look-ups in these tables, so that the entries that they read are in sight. */
function openingUp(tables: readonly Grid[]): (block: Block) => Block {
  const open = traversal<Expr>((expr, recur) => {
    const own = mapOperands(expr, recur);
    return own.op === 'lookup' && tables.includes((own.args[0] as Spline).grid)
      ? writtenOut(own)
      : own;
  });
  return (block) => (tables.length > 0 ? mapBlock(block, open) : block);
}

/** Along which axes each of a table's arrays holds curvatures. The values come first. */
const curvings = ({ axes }: Grid): boolean[][] =>
  axes.reduce<boolean[][]>(
    (all, { degree }) =>
      (degree === 3 ? [false, true] : [false]).flatMap((own) =>
        all.map((earlier) => [...earlier, own]),
      ),
    [[]],
  );

/** The curvatures of a cubic table are linear in its values, and hand their adjoints on to them. */
function throughSplines(grid: Grid, kept: Adjoints['kept'], k: Builder): void {
  const sizes = grid.axes.map(({ data }) => data.length);
  for (const curved of curvings(grid).slice(1).reverse()) {
    const axis = curved.indexOf(true);
    const [from, to] = [curved, curved.with(axis, false)].map((own) =>
      kept.get(valuesOf(grid, own)),
    );
    if (!from || !to) return;
    const n = sizes[axis];
    const over = (places: Expr[]): void => {
      if (places.length < sizes.length)
        return k.eachEntry(sizes[places.length], (at) => over([...places, at]));
      const term = (i: Expr): Expr =>
        mul(
          element(curvatureSlopes(grid.axes[axis]), cell([i, places[axis]], [n, n])),
          element(from, cell(places.with(axis, i), sizes)),
        );
      k.set(to, add(element(to, cell(places, sizes)), sum(n, term)), cell(places, sizes));
    };
    over([]);
  }
}

const columnsOf = (
  { value, square, entries = [] }: Gradient,
  bar: Variable,
  total: Expr,
): (readonly [string, Expr])[] => [
  [value, total],
  ...(square === undefined ? [] : [[square, pow(total, 2)] as const]),
  ...entries.map((name, n) => [name, element(bar, constant(n))] as const),
];
