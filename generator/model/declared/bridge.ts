import type { Expr } from '../../algebra/expr.js';
import type { Entry } from '../../document.js';
import type { Declarations, Differentials } from '../equations.js';

export type BridgeSpec = object;

export interface Bridge {
  readonly differentials?: Differentials;
  readonly potential?: Expr;
}

export function readBridge(entry: Entry, _declarations: Declarations): Bridge {
  return entry.fail('not supported');
}
