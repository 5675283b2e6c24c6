/** Plain controls, each tied to a field of the state. */
import type { Opening } from '../../api/playground/opening.js';
import { FORMULA_FILE } from '../protocol.js';
import { byId } from './dom.js';
import { TABS, type State, type Store } from './state.js';

/** The control has the field's name for its id. */
export function bind(store: Store, name: keyof State): void {
  const control = byId<HTMLInputElement | HTMLSelectElement>(name);
  control.oninput = () => store.update({ [name]: control.value });
  store.watch([name], (state) => {
    if (control.value !== state[name]) control.value = state[name] as string;
  });
}

export const schemeOptions = ({ schemes }: Opening): HTMLOptionElement[] => [
  new Option('your formula', FORMULA_FILE),
  ...schemes.map(({ id, title }) => Object.assign(new Option(id, id), { title })),
];

export function mountTabs(store: Store): void {
  TABS.forEach((tab, n) => {
    const button = byId(`${tab}-tab`);
    button.onclick = () => store.update({ tab });
    button.onkeydown = (event) => {
      const to = { ArrowLeft: n - 1, ArrowRight: (n + 1) % TABS.length, Home: 0, End: -1 }[
        event.key
      ];
      if (to === undefined || event.altKey) return;
      event.preventDefault();
      store.update({ tab: TABS.at(to) });
      byId(`${TABS.at(to)}-tab`).focus();
    };
    store.watch(['tab'], (state) => {
      const isOpen = state.tab === tab;
      Object.assign(button, { ariaSelected: `${isOpen}`, tabIndex: isOpen ? 0 : -1 });
      byId(tab).hidden = !isOpen;
    });
  });
}

/** The colours are the reader's, so a link does not hold them. */
export function mountTheme(): void {
  const [select, key] = [byId<HTMLSelectElement>('theme'), 'itogen-theme'];
  const apply = (): void => void (document.documentElement.dataset.theme = select.value);
  select.oninput = apply;
  try {
    select.value = localStorage.getItem(key) ?? '';
    select.onchange = () => localStorage.setItem(key, select.value);
  } catch {
    // Without storage the choice lasts as long as the page.
  }
  apply();
}
