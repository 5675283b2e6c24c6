/**
 * Keeps the state in the browser's history. Its entry holds all of it, and so serves a reload and the Back button. The
 * URL holds as much as fits in one.
 */
import { fragmentOf, stateIn } from './link.js';
import { copy, notify } from './messages.js';
import { stateFrom, type State, type Store } from './state.js';

const MILLISECONDS_BEFORE_SAVING = 400;

/** Nothing for a plain address, or for a link that cannot be read. */
export async function savedState(): Promise<State | undefined> {
  try {
    if (history.state) return stateFrom(history.state);
    return location.hash.length > 1 ? await stateIn(location.hash) : undefined;
  } catch (error) {
    return void notify(`This link cannot be opened: ${(error as Error).message}.`);
  }
}

export class Address {
  private timer?: ReturnType<typeof setTimeout>;
  /** What the URL leaves out. */
  private lacks?: string;

  /** `opening` is the state of the plain address. */
  constructor(
    private readonly store: Store,
    opening: State,
  ) {
    store.listen(() => {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => void this.save(), MILLISECONDS_BEFORE_SAVING);
    });
    addEventListener('beforeunload', () => this.timer && this.keep());
    addEventListener('popstate', () => {
      clearTimeout(this.timer);
      const isPlain = location.hash.length <= 1;
      void savedState().then(
        (state = isPlain ? opening : undefined) => state && store.update(state),
      );
    });
  }

  /** Makes a change that the Back button undoes. */
  goTo(changes: Partial<State>): void {
    this.keep();
    history.pushState(null, '');
    this.store.update(changes);
  }

  async share(): Promise<void> {
    await this.save();
    await copy(location.href, 'the link');
    if (this.lacks) this.warn();
  }

  private async save(): Promise<void> {
    const { state } = this.store;
    const whole = await fragmentOf(state);
    const fragment = whole ?? (await fragmentOf({ ...state, files: {} }));
    if (state !== this.store.state) return;
    this.timer = undefined;
    const lacked = this.lacks;
    this.lacks = whole ? undefined : fragment ? 'The data files are' : 'The model is';
    if (this.lacks && this.lacks !== lacked) this.warn();
    this.keep(location.href.replace(/#.*|$/s, fragment ?? ''));
  }

  private warn(): void {
    notify(`${this.lacks} too large for a link, and left out of it. This tab keeps everything.`);
  }

  private keep(url?: string): void {
    try {
      history.replaceState(this.store.state, '', url);
    } catch {
      notify('The browser could not keep this state, so a reload may lose it. Download the model.');
    }
  }
}
