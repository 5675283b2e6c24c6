/**
 * A kernel becomes four routines over blocks of paths: `prepare`, `start`, `advance` and `observe`.
 * They take no arguments; the host speaks to them through memory (see `layout.ts`).
 */
import type { Input } from '../../src/runtime/layout.js';
import { TIME } from '../algebra/expr.js';
import { cached } from '../collections.js';
import { isTranscendental } from '../kernel/cost.js';
import { nodesIn, STEP, type Kernel } from '../kernel/kernel.js';
import { withScreenedHealth } from '../kernel/screening.js';
import { Assembler, type Address, type Vec } from './assembler.js';
import { Crew } from './crew.js';
import { ELEMENTARY } from './expressions.js';
import type { Operand, Routine } from './ir.js';
import { layOut, type Layout } from './layout.js';
import type { Shape } from './shape.js';
import { SobolPoint } from './sobol.js';
import { lowerSection } from './statements.js';
import { Variables, type Context } from './variables.js';

export interface Lowered {
  readonly routines: readonly Routine[];
  readonly layout: Layout;
  readonly width: number;
}

/** Past these counts, inlining and holding the state in registers only slow the compiler down. */
const MOST_INLINED_CALLS = 24;
const MOST_SCALARS_HELD = 48;

export function lower(source: Kernel, shape: Shape): Lowered {
  const { width, copies, acrossSites } = shape;
  const kernel = acrossSites ? withScreenedHealth(source) : source;
  const layout = layOut(kernel, shape);
  const crew = layout.crew && new Crew(width, layout.crew, acrossSites!.threads);
  const helpers = new Map<string, Routine>();
  const inlining =
    nodesIn([...kernel.draw, ...kernel.step]).filter(isTranscendental).length <= MOST_INLINED_CALLS;

  function outlined(a: Assembler, name: string, args: Vec[]): Vec {
    cached(helpers, name, () => {
      const inner = new Assembler(8 * width);
      const parameters = args.map(() => inner.register('v'));
      const [result] = ELEMENTARY[name](inner, ...parameters.map((register) => [register]));
      return inner.finish({ name: `vector_${name}`, parameters, result });
    });
    return a.apply(`vector_${name}`, args);
  }

  const contextOf = (count: number, inline: boolean): Context => ({
    layout,
    shape: { ...shape, copies: count },
    crew,
    elementary: (a, fn, args) => (inline ? ELEMENTARY[fn](a, ...args) : outlined(a, fn, args)),
  });

  function routine(
    name: string,
    write: (a: Assembler, code: Variables, block: Operand) => void,
  ): Routine {
    const a = new Assembler(8 * width);
    const enter = (frame: Operand, count: number): Variables => {
      const code = new Variables(
        a,
        contextOf(count, inlining && (name === 'advance' || (name === 'start' && !!kernel.bridge))),
        frame,
      );
      code.registers.set(TIME, input(a, 'time')).set(STEP, input(a, 'h'));
      return code;
    };
    if (inTimetable.length > 0 && name === 'advance') fillTimetable(a, enter('$0', 1));
    if (name === 'prepare') write(a, enter('$0', 1), '$0');
    else if (acrossSites) write(a, enter(`$${layout.frames}`, 1), '$0');
    else {
      a.for(0, wholeInput(a, 'blocks'), (block) => {
        const frame = a.int('int.add', a.int('int.mul', block, layout.frameBytes), layout.frames);
        write(a, enter(frame, copies), block);
      });
    }
    return a.finish({ name, exported: true, parameters: [] });
  }

  const input = (a: Assembler, name: Input): Vec =>
    a.loadSplat({ base: 0, offset: layout.inputs[name] });
  const wholeInput = (a: Assembler, name: Input): Operand =>
    a.int('int.fromLane', input(a, name)[0]);
  const fates = ({ frame }: Variables): Address[] =>
    [layout.survived, layout.alive, layout.strayed].map((offset) => ({ base: frame, offset }));

  /** Runs `body` for each step of a call, with the time set. */
  function eachStep(a: Assembler, code: Variables, body: (step: Operand) => void): void {
    const n = a.variable(input(a, 'firstStep'));
    a.for(0, wholeInput(a, 'steps'), (step) => {
      code.registers.set(TIME, a.add(input(a, 'time'), a.mul(n, input(a, 'h'))));
      body(step);
      a.set(n, a.add(n, 1));
    });
  }

  const inTimetable = kernel.timetable?.values ?? [];
  const timed = (a: Assembler, step: Operand, column: number): Address => ({
    base: a.int('int.mul', step, inTimetable.length * a.vectorBytes),
    offset: layout.timetable + column * a.vectorBytes,
  });
  const fillTimetable = (a: Assembler, code: Variables): void =>
    eachStep(a, code, (step) => {
      lowerSection(kernel.timetable!.block, code);
      inTimetable.forEach((value, column) => a.store(timed(a, step, column), 1, code.read(value)));
    });

  const start = routine('start', (a, code, block) => {
    const first = a.fma(a.fromInt(block), layout.lanes, input(a, 'firstPath'));
    const path = a.add(first, code.slots.load({ base: 0, offset: layout.laneNumbers }));
    code.stream.seed(input(a, 'key'), path);
    code.sobol = layout.sobol && new SobolPoint(a, layout.sobol, input(a, 'key'), path);
    [2 ** 52, -1n, 0].forEach((value, i) => code.slots.store(fates(code)[i], value));
    lowerSection(kernel.start, code);
  });

  const advance = routine('advance', (a, code) => {
    const scalars = [...kernel.state, ...kernel.noise].filter(({ length }) => !length);
    const held = scalars.length <= MOST_SCALARS_HELD ? scalars : [];
    const kept = held.filter((variable) => kernel.state.includes(variable));
    for (const variable of held)
      code.registers.set(
        variable,
        a.variable(kept.includes(variable) ? code.read(variable) : 0, copies),
      );
    const [survived, alive, strayed] = fates(code).map((address) =>
      a.variable(code.slots.load(address)),
    );

    eachStep(a, code, (step) => {
      inTimetable.forEach((value, column) =>
        code.registers.set(value, a.load(timed(a, step, column), 1)),
      );
      for (const section of [kernel.draw, kernel.step, kernel.check]) lowerSection(section, code);
      const health = code.read(kernel.health);
      a.set(alive, a.and(alive, a.eq(a.sub(health, health), 0)));
      a.set(survived, a.isub(survived, alive));
      if (kernel.outside) a.set(strayed, a.or(strayed, code.read(kernel.outside)));
    });

    [survived, alive, strayed].forEach((value, i) => code.slots.store(fates(code)[i], value));
    for (const variable of kept) {
      const value = code.read(variable);
      code.registers.delete(variable);
      code.write(variable, value);
    }
  });

  const prepare = routine('prepare', (_, code) => lowerSection(kernel.prepare, code));
  const observe = routine('observe', (_, code) => lowerSection(kernel.observe, code));
  const a = new Assembler(8 * width);
  const refill = new Variables(a, contextOf(copies, false), a.register('i')).stream.routines();
  return {
    routines: [
      ...helpers.values(),
      ...refill,
      ...(crew?.routines() ?? []),
      prepare,
      start,
      advance,
      observe,
    ],
    layout,
    width,
  };
}
