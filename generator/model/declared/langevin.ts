import type { Expr } from '../../algebra/expr.js';
import type { Entry } from '../../document.js';
import type { Declarations, Differentials } from '../equations.js';

export type LangevinSpec = object;

export interface Langevin {
  readonly differentials?: Differentials;
}

export function readLangevin(
  entry: Entry,
  _declarations: Declarations,
  _potential?: Expr,
): Langevin {
  return entry.fail('not supported');
}
