/** Counted loops: pass by pass, several passes at once, or shared among threads. */
import { integerValue, type Variable } from '../algebra/expr.js';
import { range } from '../collections.js';
import { independenceOf, passesOf, type Independence } from '../kernel/independence.js';
import { read, written, type Loop } from '../kernel/kernel.js';
import type { Int, Vec } from './assembler.js';
import { DESK, MOST_ARGUMENTS } from './crew.js';
import { partsOf, spreadOf, type Spread } from './spread.js';
import { Variables } from './variables.js';

type Body = (code: Variables) => void;

export function lowerLoop(loop: Loop, code: Variables, body: Body): void {
  if (code.passes?.differ(loop.to)) return ragged(loop, code, body);
  const parts = code.passes ? 1 : partsOf(loop, code.context.crew?.threads ?? 1);
  if (parts > 1 && argumentsOf(loop, code).length <= MOST_ARGUMENTS)
    forked(loop, parts, code, body);
  else between(code.integer(loop.from), code.integer(loop.to), loop, code, body);
}

function between(from: Int, to: Int, loop: Loop, code: Variables, body: Body): void {
  const hasHome = (own: Variable): boolean => !own.length && code.context.layout.homes.has(own);
  const spread = !code.passes && spreadOf(loop, code.context.shape);
  // A scalar in memory has no room for a value of each pass.
  if (spread && [...written(loop.body)].filter(hasHome).every((own) => spread.totals.includes(own)))
    severalAtOnce(from, to, spread, code, body);
  else code.a.for(from, to, (counter) => onePass(counter, loop, code, body));
}

function onePass(counter: Int, loop: Loop, code: Variables, body: Body): void {
  code.counters.set(loop.index, counter);
  body(code);
}

/** The passes at the ends of a ring, and those that are left over, go one by one. */
function severalAtOnce(from: Int, to: Int, spread: Spread, code: Variables, body: Body): void {
  const { a, registers } = code;
  const { loop, groups, lanes, nearby, interior } = spread;
  const count = groups * lanes;
  const totals = (loop.unordered ? spread.totals : []).map((own) => ({
    own,
    whole: registers.get(own)!,
    byLane: a.variable(0, groups),
  }));
  const counter = a.intVariable(from);
  const advance = (by: number): void => a.setInt(counter, a.int('int.add', counter, by));
  const last = a.int('int.sub', a.least(to, interior[1]), count - 1);
  const together = (): void =>
    a.while(
      () =>
        a.int('int.and', a.int('int.lt', interior[0] - 1, counter), a.int('int.lt', counter, last)),
      () => {
        for (const { own, byLane } of totals) registers.set(own, byLane);
        code.spreading(spread, counter, () => body(code));
        for (const { own, whole } of totals) registers.set(own, whole);
        advance(count);
      },
    );
  const isLeft = (): string => a.int('int.lt', counter, to);
  const isExact = typeof from === 'number' && typeof to === 'number' && (to - from) % count === 0;
  if (isExact && nearby.size === 0) together();
  else
    a.while(isLeft, () => {
      together();
      a.if(isLeft(), () => {
        onePass(counter, loop, code, body);
        advance(1);
      });
    });
  for (const { whole, byLane } of totals)
    a.set(
      whole,
      range(count).reduce((sum: Vec, n) => a.add(sum, a.lane(byLane, n)), whole),
    );
}

/** Within several passes of an outer loop, each of which has its own end for this one. */
function ragged(loop: Loop, code: Variables, body: Body): void {
  const { a, mask } = code;
  const ends = code.passes!.each(() => code.integer(loop.to));
  const [shortest, longest] = [a.least, a.most].map((pick) => ends.reduce((x, y) => pick(x, y)));
  a.for(code.integer(loop.from), shortest, (counter) => onePass(counter, loop, code, body));
  const end = code.value(loop.to);
  a.for(shortest, longest, (counter) => {
    const within = a.lt(a.fromInt(counter), end);
    code.masked(mask ? a.and(mask, within) : within, () => onePass(counter, loop, code, body));
  });
}

/** What a loop reads of the registers around it. */
function argumentsOf(loop: Loop, { registers, counters }: Variables): Variable[] {
  const own = written([loop]);
  return [...read([loop])].filter(
    (found) => !own.has(found) && (registers.has(found) || counters.has(found)),
  );
}

/** A thread's share is whole vectors, if the loop is long enough for that. */
const GRAIN = 32;

function forked(loop: Loop, parts: number, code: Variables, body: Body): void {
  const { a, context, frame, mutable } = code;
  const crew = context.crew!;
  const [from, passes] = [integerValue(loop.from)!, passesOf(loop)!];
  const grain = passes >= 8 * GRAIN * parts ? GRAIN : 1;
  const share = grain * Math.ceil(passes / parts / grain);
  const inputs = argumentsOf(loop, code);
  const [total] = (independenceOf(loop) as Independence).totals as (Variable | undefined)[];
  inputs.forEach((own, n) =>
    own.role === 'index'
      ? a.storeInt(crew.argument(n), code.counter(own))
      : a.storeOne(crew.argument(n), code.read(own)),
  );
  crew.fork(a, parts, (task, part) => {
    const inner = new Variables(task, { ...context, crew: undefined }, frame);
    inner.mutable = mutable;
    inputs.forEach((own, n) =>
      own.role === 'index'
        ? inner.counters.set(own, task.loadInt(crew.argument(n)))
        : inner.registers.set(own, task.loadOne(crew.argument(n))),
    );
    if (total) inner.registers.set(total, task.variable(0));
    const first = task.int('int.add', task.int('int.mul', part, share), from);
    between(first, task.least(task.int('int.add', first, share), from + passes), loop, inner, body);
    if (total) task.storeOne(crew.desk(task, part, DESK.total), inner.read(total));
  });
  if (!total) return;
  const subtotals = range(parts).map((part) => a.loadOne(crew.desk(a, part, DESK.total)));
  code.write(total, subtotals.reduce(a.add.bind(a), code.read(total)));
}
