import { add, mul, type Operand } from '../../algebra/arithmetic.js';
import { ZERO, type Expr, type Variable } from '../../algebra/expr.js';
import { element } from '../../algebra/indexing.js';
import type { Matrix } from '../../algebra/matrix.js';
import { range } from '../../collections.js';
import type { Builder } from '../builder.js';

type Entries = (i: Operand, j: Operand) => Expr;

/** A matrix of any shape in an array of the kernel, so that the code which works on it is loops. */
export class Table {
  private readonly array: Variable;

  constructor(
    private readonly k: Builder,
    private readonly name: string,
    readonly rows: number,
    readonly columns = rows,
  ) {
    this.array = k.array(name, rows * columns);
  }

  /** A new one holds whatever its last use left. This one is cleared. */
  static zeros(k: Builder, name: string, rows: number, columns = rows): Table {
    const table = new Table(k, name, rows, columns);
    table.fill(() => ZERO);
    return table;
  }

  static of(k: Builder, name: string, A: Matrix): Table {
    const table = Table.zeros(k, name, A.length, A[0].length);
    A.forEach((row, i) => row.forEach((a, j) => a !== ZERO && table.put(i, j, a)));
    return table;
  }

  readonly at: Entries = (i, j) => element(this.array, add(mul(i, this.columns), j));

  put(i: Operand, j: Operand, value: Expr): void {
    this.k.set(this.array, value, add(mul(i, this.columns), j));
  }

  fill(entry: (i: Expr, j: Expr) => Expr): void {
    const { k, rows, columns } = this;
    k.for('i', 0, rows, (i) => k.for('j', 0, columns, (j) => this.put(i, j, entry(i, j))));
  }

  /** The entries of its product with another matrix. */
  times(other: Entries): Entries {
    return (i, j) => add(...range(this.columns).map((l) => mul(this.at(i, l), other(l, j))));
  }

  readonly transposed: Entries = (i, j) => this.at(j, i);

  /** Its present entries, each under a name of its own. */
  named(entry: Entries = this.at): Matrix {
    const { k, name, rows, columns } = this;
    return range(rows).map((i) => range(columns).map((j) => k.let(name, entry(i, j))));
  }
}
