import { add, mul } from '../algebra/arithmetic.js';
import type { Expr, Variable } from '../algebra/expr.js';
import { element } from '../algebra/indexing.js';
import type { Builder } from './builder.js';

/** The values that some variables had as each pass of a loop began. */
export class PassLog {
  private readonly logs: Variable[];

  constructor(
    private readonly k: Builder,
    private readonly variables: readonly Variable[],
    passes: number,
  ) {
    this.logs = variables.map(({ name, length = 1 }) =>
      k.array(`${name}_by_pass`, passes * length),
    );
  }

  note(pass: Expr): void {
    const { k } = this;
    this.variables.forEach((own, n) => {
      const { length } = own;
      if (length)
        k.eachEntry(length, (at) =>
          k.set(this.logs[n], element(own, at), add(mul(length, pass), at)),
        );
      else k.set(this.logs[n], own, pass);
    });
  }

  /** Puts the arrays back, and gives the scalars new names. */
  recall(pass: Expr): Variable[] {
    const { k } = this;
    return this.variables.map((own, n) => {
      const { name, length } = own;
      if (!length) return k.variable(name, element(this.logs[n], pass));
      k.eachEntry(length, (at) =>
        k.set(own, element(this.logs[n], add(mul(length, pass), at)), at),
      );
      return own;
    });
  }
}
