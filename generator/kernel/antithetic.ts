/** Antithetic variables, as a change to any kernel. */
import { add, div, mul, neg, select, sub } from '../algebra/arithmetic.js';
import { index, variable, type Expr, type Variable } from '../algebra/expr.js';
import { element } from '../algebra/indexing.js';
import { Builder } from './builder.js';
import { Copy } from './copy.js';
import { allBlocks, SECTIONS, written, type Block, type Kernel } from './kernel.js';

/**
 * Runs a second path beside each, with −z for each normal and 1 − u for each uniform. Where the two may
 * diverge, as between jumps, each draws for itself. `combine` gives the outputs for one of the kernel's.
 */
export function mirrored(
  kernel: Kernel,
  combine: (name: string, own: Expr, mean: Expr) => [string, Expr][],
): Kernel {
  const k = new Builder();
  const twin = new Copy([...kernel.state, ...kernel.noise, ...written(allBlocks(kernel))]);
  /** After a jump the two paths have different times left, and so draw with different scales. */
  const reflect = (target: Variable, scale: Expr): void => {
    const own = twin.at()(scale);
    const over = target.length ? index('n', target.length) : undefined;
    const drawn = over ? element(target, over) : target;
    const image = own === scale ? neg(drawn) : mul(-1, drawn, select(scale, div(own, scale), 0));
    if (target.role === 'local' && !over) k.declare(twin.target(target), image);
    else k.assign({ variable: twin.target(target), index: over }, image);
  };
  const both = (block: Block): Block =>
    block.flatMap((statement) => {
      if (statement.kind === 'for') return { ...statement, body: both(statement.body) };
      if (statement.kind === 'normal')
        return [
          statement,
          ...k.block(() => statement.targets.forEach((target) => reflect(target, statement.scale))),
        ];
      if (statement.kind === 'uniform')
        return [
          statement,
          ...k.block(() => k.declare(twin.target(statement.target), sub(1, statement.target))),
        ];
      return [statement, ...twin.block([statement])];
    });
  const sections = Object.fromEntries(SECTIONS.map((name) => [name, both(kernel[name])]));

  const sum = (own: Variable): Expr => add(own, twin.target(own));
  const done = kernel.done && variable('done', 'state');
  const setDone = k.block(() => done && k.set(done, mul(kernel.done, twin.target(kernel.done))));
  let flags!: (Variable | undefined)[];
  const check = k.block(
    () =>
      (flags = [kernel.health, kernel.outside].map(
        (flag) => flag && k.variable(flag.name, sum(flag)),
      )),
  );
  const scalars = kernel.outputs.filter(({ length }) => !length);
  const { observe, outputs } = k.outputs(() =>
    scalars.flatMap((own) => combine(own.name, own, div(sum(own), 2))),
  );
  return {
    ...kernel,
    ...sections,
    state: [...kernel.state, ...kernel.state.map(twin.target), ...(done ? [done] : [])],
    noise: [...kernel.noise, ...kernel.noise.map(twin.target)],
    start: [...sections.start, ...setDone],
    check: [...sections.check, ...setDone, ...check],
    health: flags[0]!,
    outside: flags[1],
    done,
    observe: [...sections.observe, ...observe],
    outputs,
  };
}
