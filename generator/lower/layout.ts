/** Where everything lives in the one block of memory that compiled code and its host share. */
import type { HostLayout, Input } from '../../src/runtime/layout.js';
import type { Variable } from '../algebra/expr.js';
import { inputError } from '../errors.js';
import { allBlocks, read, sizeOf, statementsOf, written, type Kernel } from '../kernel/kernel.js';
import { BITS, directionNumbers } from '../sobol/points.js';
import { DESK, MOST_ARGUMENTS, type CrewLayout } from './crew.js';
import type { Shape } from './shape.js';
import type { SobolLayout } from './sobol.js';
import { NORMALS_A_REFILL, type StreamLayout } from './stream.js';

/** They stand at the start of memory. */
const INPUTS: readonly Input[] = ['key', 'firstPath', 'blocks', 'time', 'h', 'firstStep', 'steps'];

export type Home =
  /** One double for all paths, written by the host. */
  | { readonly kind: 'scalar'; readonly offset: number }
  | { readonly kind: 'shared' | 'frame'; readonly offset: number; readonly copies: number };

export interface Layout extends HostLayout {
  /** The part that is plain data. */
  readonly host: HostLayout;
  readonly shape: Shape;
  readonly crew?: CrewLayout;
  readonly sobol?: SobolLayout;
  readonly homes: ReadonlyMap<Variable, Home>;
  readonly stream: StreamLayout;
  /** The numbers 0, 1, 2 and so on, for the lanes of the widest value. */
  readonly laneNumbers: number;
  /** For each step of a call, one hardware vector for each value of the kernel's timetable. */
  readonly timetable: number;
}

const MOST_LANES = 32;
const MOST_PATHS_A_CALL = 512;
const STEPS_A_TIMETABLE = 128;
const FRAME_BUDGET = 2 ** 20;
/** Addresses are signed 32-bit integers. */
const MOST_BYTES = 2000 * 2 ** 20;

export function layOut(kernel: Kernel, shape: Shape): Layout {
  const { width, copies, acrossSites } = shape;
  const lanes = acrossSites ? 1 : width * copies;
  const homes = new Map<Variable, Home>();
  const size = (variable: Variable): number => variable.length ?? 1;

  let frameBytes = 0;
  const inFrame = (slots: number): number => (frameBytes += 8 * lanes * slots) - 8 * lanes * slots;
  const align = (): void => void (frameBytes = Math.ceil(frameBytes / 64) * 64);
  const [survived, alive, strayed, cursor] = [1, 1, 1, acrossSites ? 2 : 1].map(inFrame);
  for (const variable of kernel.state) {
    if (acrossSites && variable.length) align();
    homes.set(variable, { kind: 'frame', offset: inFrame(size(variable)), copies });
  }
  const outputs = frameBytes;
  for (const variable of kernel.outputs)
    homes.set(variable, { kind: 'frame', offset: inFrame(size(variable)), copies });
  const kept =
    kernel.tape && ([homes.get(kernel.state.at(-kernel.tape.kept)!)!.offset, frameBytes] as const);
  const statements = statementsOf(allBlocks(kernel));
  const mostNormals = statements.reduce(
    (most, statement) =>
      Math.max(most, statement.kind === 'normal' && !acrossSites ? sizeOf(statement.targets) : 0),
    NORMALS_A_REFILL,
  );
  const stream: StreamLayout = {
    cursor,
    end: cursor + 8,
    normalGenerator: inFrame(acrossSites ? 5 : 4),
    uniformGenerator: statements.some((own) => own.kind === 'uniform' && !own.quasi)
      ? inFrame(4)
      : undefined,
    buffer: inFrame(mostNormals + 1),
    steps: 8 * INPUTS.indexOf('steps'),
  };

  let bytes = 8 * INPUTS.length;
  const reserve = (doubles: number, alignment = 8): number => {
    const offset = Math.ceil(bytes / alignment) * alignment;
    bytes = offset + 8 * doubles;
    return offset;
  };
  const scalar = (variable: Variable): number => {
    const offset = reserve(size(variable));
    homes.set(variable, { kind: 'scalar', offset });
    return offset;
  };
  const parameters = kernel.parameters.map((variable) => ({
    name: variable.name,
    offset: scalar(variable),
  }));
  const constants = [...read(allBlocks(kernel))].filter(({ data, length }) => data && length);
  const laneNumbers = reserve(MOST_LANES, 64);
  const tables = [
    { data: Array.from({ length: MOST_LANES }, (_, lane) => lane), offset: laneNumbers },
    ...constants.map((variable) => ({ data: variable.data!, offset: scalar(variable) })),
  ];

  const directions = kernel.bridge && directionNumbers(kernel.bridge.dimensions);
  const sobol = directions && { directions: reserve(directions.length), digits: reserve(BITS + 1) };
  if (sobol) tables.push({ data: directions.map((v) => 2 ** 52 + v), offset: sobol.directions });

  const share = (variables: Iterable<Variable>, count: number): void => {
    for (const variable of variables) {
      if (homes.has(variable) || variable.role === 'index') continue;
      homes.set(variable, {
        kind: 'shared',
        offset: reserve(size(variable) * (acrossSites ? 1 : width * count), 64),
        copies: count,
      });
    }
  };
  const usedLater = read([...kernel.draw, ...kernel.step, ...(kernel.timetable?.block ?? [])]);
  share(
    [...written(kernel.prepare)].filter((variable) => variable.length ?? usedLater.has(variable)),
    1,
  );
  share(
    [...kernel.noise, ...[...written(allBlocks(kernel))].filter(({ length }) => length)],
    copies,
  );

  const stint = kernel.timetable && STEPS_A_TIMETABLE;
  const timetable = stint ? reserve(stint * kernel.timetable.values.length * width, 64) : 0;
  // A bridge is written for all the blocks before the first of them reads it, and should still be in the cache then.
  const budget = kernel.bridge ? FRAME_BUDGET / 8 : FRAME_BUDGET;
  const mostBlocks = acrossSites ? 1 : MOST_PATHS_A_CALL / lanes;
  const blocks = Math.max(1, Math.min(mostBlocks, Math.floor(budget / frameBytes)));
  const frames = reserve((blocks * frameBytes) / 8, 64);
  // Last, so that the frames of a checkpoint fit any number of threads.
  const threads = acrossSites?.threads ?? 1;
  const crew =
    threads > 1
      ? {
          desks: reserve((threads * DESK.bytes) / 8, DESK.bytes),
          arguments: reserve(MOST_ARGUMENTS),
        }
      : undefined;
  // A gather keeps its base within the table, and may reach as far again beyond it.
  for (const { data, offset } of tables) bytes = Math.max(bytes, offset + 16 * data.length);
  if (bytes > MOST_BYTES) {
    throw inputError(
      'too-large',
      `this model and scheme need ${Math.round(bytes / 2 ** 20)} MB for one block of paths, and the limit is ${MOST_BYTES / 2 ** 20}`,
      'Use smaller arrays, or the ts back end.',
    );
  }
  const inputs = Object.fromEntries(INPUTS.map((name, i) => [name, 8 * i])) as Record<
    Input,
    number
  >;
  const done = kernel.done && homes.get(kernel.done)!.offset;
  const host = {
    inputs,
    lanes,
    blocks,
    bytes,
    parameters,
    tables,
    frames,
    frameBytes,
    survived,
    alive,
    strayed,
    outputs,
    cursor,
    done,
    stint,
    kept,
  };
  return { ...host, host, shape, crew, sobol, homes, stream, laneNumbers, timetable };
}
