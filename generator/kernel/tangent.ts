/** Forward differentiation of a whole kernel: beside each value, its derivative with respect to each parameter. */
import { along, type Direction } from '../algebra/derivative.js';
import {
  dependsOn,
  ONE,
  ordinalOf,
  variable,
  ZERO,
  type Expr,
  type Variable,
} from '../algebra/expr.js';
import { element } from '../algebra/indexing.js';
import { Flow } from './activity.js';
import {
  allBlocks,
  SECTIONS,
  statementsOf,
  written,
  type Block,
  type Kernel,
  type Statement,
} from './kernel.js';

/** The derivatives of the `active` variables with respect to one parameter. An array moves as a whole. */
class Tangent {
  readonly twins = new Map<Variable, Variable>();

  constructor(
    statements: Block,
    private readonly input: Variable,
    active: ReadonlySet<Variable>,
  ) {
    for (let known = -1; known < this.twins.size;) {
      known = this.twins.size;
      for (const statement of statements) {
        if (statement.kind === 'normal' && this.slope(statement.scale) !== ZERO)
          throw new Error('the size of a draw depends on the input');
        if (statement.kind !== 'let' && statement.kind !== 'set') continue;
        const { target, value } = statement;
        if (this.twins.has(target) || !active.has(target) || this.slope(value) === ZERO) continue;
        const { name, role, length } = target;
        this.twins.set(
          target,
          variable(`d_${name}_${input.name}`, role, { ordinal: ordinalOf(target), length }),
        );
      }
    }
  }

  /** What must run just before a statement, which may overwrite the values that its derivative needs. */
  before(statement: Statement): Statement[] {
    if (statement.kind !== 'let' && statement.kind !== 'set') return [];
    const target = this.twins.get(statement.target);
    return target ? [{ ...statement, target, value: this.slope(statement.value) }] : [];
  }

  private slope(value: Expr): Expr {
    return dependsOn(value, (found) => found === this.input || this.twins.has(found))
      ? along(value, this.direction)
      : ZERO;
  }

  private readonly direction: Direction = (found, position) => {
    const twin = this.twins.get(found);
    if (twin) return position ? element(twin, position) : twin;
    return found === this.input ? ONE : ZERO;
  };
}

export interface Slope {
  /** A scalar that `observe` declares. */
  readonly of: Variable;
  readonly input: Variable;
}

/** Gives the value of each slope at the end of `observe`, and leaves the outputs as they are. */
export function differentiated(
  kernel: Kernel,
  slopes: readonly Slope[],
): { kernel: Kernel; values: (Variable | undefined)[] } {
  const [flow, statements] = [new Flow(allBlocks(kernel)), statementsOf(allBlocks(kernel))];
  const tangents = new Map(
    [...new Set(slopes.map(({ input }) => input))].map((input) => {
      const wanted = slopes.filter((own) => own.input === input).map(({ of }) => of);
      return [input, new Tangent(statements, input, flow.between([input], wanted))];
    }),
  );
  const all = [...tangents.values()];
  const extend = (block: Block): Block =>
    block.flatMap((statement) =>
      'body' in statement
        ? { ...statement, body: extend(statement.body) }
        : [...all.flatMap((tangent) => tangent.before(statement)), statement],
    );
  const withTwins = (own: readonly Variable[]): Variable[] => [
    ...own,
    ...all.flatMap(({ twins }) => own.flatMap((found) => twins.get(found) ?? [])),
  ];
  return {
    kernel: {
      ...kernel,
      ...Object.fromEntries(SECTIONS.map((name) => [name, extend(kernel[name])])),
      state: withTwins(kernel.state),
      noise: withTwins(kernel.noise),
    },
    values: slopes.map(({ of, input }) => tangents.get(input)!.twins.get(of)),
  };
}

/** Why a loop on the way from a parameter to the outputs has no derivative, if one has none. */
export function slopelessLoop(kernel: Kernel, input: Variable): string | undefined {
  const loops = statementsOf(allBlocks(kernel)).flatMap((own) =>
    own.kind === 'while' && own.withoutSlope ? own : [],
  );
  if (loops.length === 0) return undefined;
  const active = new Flow(allBlocks(kernel)).between([input], kernel.outputs);
  return loops.find(({ body }) => [...written(body)].some((target) => active.has(target)))
    ?.withoutSlope;
}
