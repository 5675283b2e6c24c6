import type { Fault } from '../../../api/faults.js';
import type { Opening } from '../../../api/playground/opening.js';
import type { Source } from '../../protocol.js';
import type { Activity } from '../activity.js';
import type { State, Store } from '../state.js';

/** What each view is given. */
export interface Page {
  readonly store: Store;
  readonly opening: Opening;
  readonly source: () => Source;
  /** The model's name in a command. */
  readonly file: () => string;
  readonly mark: (fault?: Fault) => void;
}

export const MILLISECONDS_AFTER_A_CHANGE = 250;

/** For a view that works only while its tab is open. `spoil` hears of each change that it `dependsOn`. */
export function workWhileOpen(
  store: Store,
  tab: State['tab'],
  activity: Activity,
  { dependsOn, spoil }: { dependsOn: () => (keyof State)[]; spoil: () => void },
): void {
  let isDue = true;
  const catchUp = (milliseconds: number): void => {
    if (!isDue || store.state.tab !== tab) return;
    isDue = false;
    activity.schedule(milliseconds);
  };
  store.listen((changed) => {
    if (changed(...dependsOn())) {
      isDue = true;
      activity.stop();
      spoil();
    }
    catchUp(changed('tab') ? 0 : MILLISECONDS_AFTER_A_CHANGE);
  });
  catchUp(0);
}
