/** What `calibrate` and `fit` show on the terminal. */
import type { Fitted, Iteration } from '../fitting/verdict.js';
import { progress } from './progress.js';
import { meanAndError, significant, table } from './tables.js';
import {
  answer,
  Interrupted,
  interruption,
  printable,
  Status,
  supervised,
  warn,
} from './terminal.js';

interface Watch {
  readonly signal: AbortSignal;
  readonly onIteration: (iteration: Iteration) => void;
}

/**
 * Runs a search, prints its result and sets the status. On Ctrl-C the search should end with its best point, and it
 * must let the event loop turn to hear that. `objective` names what it improves.
 */
export async function reportSearch<T extends Fitted>(
  search: (watch: Watch) => Promise<T>,
  objective: string,
  json: boolean | undefined,
  text: (result: T) => string,
): Promise<void> {
  const stop = new AbortController();
  const relay = (signal: AbortSignal): AbortSignal => {
    signal.addEventListener('abort', () => stop.abort(signal.reason));
    return signal;
  };
  let guard: AbortSignal | undefined;
  const onIteration = (own: Iteration): void => {
    // From now on there is a point to lose, so Ctrl-C waits for a compilation that is under way.
    guard ??= relay(interruption());
    const point = Object.entries(own.parameters).map(([name, x]) => `${name} ${significant(x, 4)}`);
    const line = `step ${own.iteration}, ${objective} ${significant(own.objective)}: ${point.join(', ')}`;
    progress.searching(printable(line));
  };
  const result = await supervised(({ signal }) => {
    relay(signal);
    return search({ signal: stop.signal, onIteration });
  });
  const reason: unknown = stop.signal.reason;
  answer(result, json, text);
  warn(result);
  if (!result.converged)
    process.exitCode = reason instanceof Interrupted ? reason.status : Status.doesNotHold;
}

/** A weaker correlation changes little of how the errors are read. */
const STRONG = 0.9;

export function parametersTable({ parameters, correlations }: Fitted): string {
  const rows = Object.entries(parameters).map(([name, { value, stderr, bound }]) => {
    const ties = Object.entries(Object.hasOwn(correlations, name) ? correlations[name] : {})
      .filter(([other, r]) => other !== name && Math.abs(r) >= STRONG)
      .map(([other, r]) => `${r.toFixed(Math.abs(r) > 0.99 ? 4 : 2)} with ${other}`);
    const numbers = stderr
      ? meanAndError({ mean: value, stderr })
      : [significant(value, 8), significant(stderr)];
    const note = bound
      ? `at its ${bound} bound`
      : ties.length > 0 && `correlation ${ties.join(', ')}`;
    return { cells: [name, ...numbers], note };
  });
  return table([['', 'value', 'stderr'], ...rows.map(({ cells }) => cells)])
    .split('\n')
    .map((line, i) => [line, rows[i - 1]?.note].filter(Boolean).join('  '))
    .join('\n');
}
