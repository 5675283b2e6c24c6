/** Kernel statements as vector instructions. Where lanes diverge, a mask says which take part. */
import type { Variable } from '../algebra/expr.js';
import { cost } from '../kernel/cost.js';
import { reassigned, type Block, type Statement } from '../kernel/kernel.js';
import { sink } from '../kernel/sink.js';
import type { Vec } from './assembler.js';
import { lowerLoop } from './loops.js';
import type { Recipient } from './stream.js';
import type { Variables } from './variables.js';

export function lowerSection(block: Block, code: Variables): void {
  code.mutable = reassigned(block);
  lowerBlock(sink(block), code);
}

const isOrdinaryUniform = (own?: Statement): own is Statement & { kind: 'uniform' } =>
  own?.kind === 'uniform' && !own.quasi;

function lowerBlock(block: Block, code: Variables): void {
  block.forEach((statement, n) => {
    if (statement.kind !== 'uniform') return lowerStatement(statement, code);
    if (statement.quasi) return code.declare(statement.target, code.sobol!.coordinate());
    if (isOrdinaryUniform(block[n - 1])) return;
    // Draws that follow one another load and store the generator once.
    const targets: Variable[] = [];
    for (let own = block[n]; isOrdinaryUniform(own); own = block[++n]) targets.push(own.target);
    const values = code.stream.uniforms(targets.length, code.mask);
    targets.forEach((target, m) => code.declare(target, values[m], true));
  });
}

function lowerStatement(statement: Exclude<Statement, { kind: 'uniform' }>, code: Variables): void {
  switch (statement.kind) {
    case 'let':
      return statement.target.role === 'index'
        ? code.declareIndex(statement.target, statement.value)
        : code.declare(statement.target, code.value(statement.value));
    case 'set': {
      const { target, value, subscript, idempotent, scatters } = statement;
      if (scatters) return code.scatter(target, subscript!, code.value(value));
      return code.isOrderedTotal(target)
        ? code.accumulate(target, value)
        : code.write(target, code.value(value), subscript, idempotent);
    }
    case 'normal': {
      const recipient = (target: Variable): Recipient =>
        target.length
          ? { address: code.address(target), length: target.length }
          : (value) =>
              target.role === 'local' ? code.declare(target, value) : code.write(target, value);
      return code.stream.normals(statement.targets.map(recipient), code.value(statement.scale));
    }
    case 'for':
      return lowerLoop(statement, code, (own) => lowerBlock(statement.body, own));
    case 'while':
      return diverge(statement, code);
    case 'note':
  }
}

function diverge(
  { flag, limit, seldom, body }: Statement & { kind: 'while' },
  code: Variables,
): void {
  const { a, mask: outer } = code;
  const wanted = (): Vec => a.ne(code.read(flag), 0);
  const mask = a.variable(outer ? a.and(outer, wanted()) : wanted(), code.copies);
  if (limit === 1 && isSlight(body)) return code.masked(mask, () => lowerBlock(body, code));
  // Lanes that all hold one path's scalars take a branch together.
  const run = (): void => code.masked(code.lanesAgree ? outer : mask, () => lowerBlock(body, code));
  if (limit === 1) return a.if(a.any(mask), run);
  const repeat = (): void => {
    const passes = a.intVariable(0);
    a.while(
      () => a.int('int.and', a.any(mask), a.int('int.lt', passes, limit)),
      () => {
        run();
        a.set(mask, a.and(mask, wanted()));
        a.setInt(passes, a.int('int.add', passes, 1));
      },
    );
  };
  if (seldom) a.if(a.any(mask), repeat, { rare: true });
  else repeat();
}

/** A mispredicted branch costs more than this much arithmetic. */
const SLIGHT = 12;

/** Whether a branch is cheaper to run under its mask than to test for. */
const isSlight = (body: Block): boolean =>
  body.every(({ kind }) => ['let', 'set', 'note'].includes(kind)) && cost(body) <= SLIGHT;
