/** A slider for each parameter, and a box that takes any value. */
import { movedTo, type Slider } from '../protocol.js';
import { byId, element, fill } from './dom.js';
import type { Store } from './state.js';

interface Row {
  readonly node: HTMLElement;
  readonly refresh: () => void;
}

function rowOf(store: Store, { name, value: own, min, max, step }: Slider, id: string): Row {
  const range = element('input', { id, type: 'range', step: `${step}` });
  const box = element('input', { ariaLabel: `${name}, as a number` });
  const node = element(
    'div',
    { className: 'slider' },
    element('label', { htmlFor: id, title: name }, name),
    range,
    box,
  );
  const current = (): number => movedTo(store.state.moves, name, own) ?? own;
  const move = (value: number): void => {
    const others = Object.entries(store.state.moves).filter(([other]) => other !== name);
    store.update({
      moves: Object.fromEntries(value === own ? others : [...others, [name, [value, own]]]),
    });
  };
  const typed = (): number => (box.value.trim() === '' ? NaN : Number(box.value));

  let [low, high] = [min, max];
  const refresh = (): void => {
    const value = current();
    // The ends stay on the steps, and do not close in under the pointer.
    if (value < low) low = Number((Math.floor(value / step) * step).toPrecision(12));
    if (value > high) high = Number((Math.ceil(value / step) * step).toPrecision(12));
    Object.assign(range, {
      min: `${low}`,
      max: `${high}`,
      value: `${value}`,
      ariaValueText: `${value}`,
    });
    if (typed() !== value) box.value = `${value}`;
    box.ariaInvalid = 'false';
    node.classList.toggle('moved', value !== own);
  };
  range.oninput = () => move(range.valueAsNumber);
  box.oninput = () => (Number.isFinite(typed()) ? move(typed()) : (box.ariaInvalid = 'true'));
  box.onblur = refresh;
  return { node, refresh };
}

/** Gives the function that shows a model's sliders. */
export function mountSliders(store: Store): (sliders: readonly Slider[]) => void {
  let [rows, shown] = [[] as Row[], ''];
  const refresh = (): void => rows.forEach((row) => row.refresh());
  store.watch(['moves'], refresh);
  byId('reset').onclick = () => store.update({ moves: {} });
  return (sliders) => {
    // The same ones stay as they are, with the focus and the pointer.
    if (shown === (shown = JSON.stringify(sliders))) return;
    rows = sliders.map((slider, n) => rowOf(store, slider, `slider-${n}`));
    refresh();
    const none =
      rows.length === 0 &&
      element('p', { className: 'quiet' }, 'The model has no scalar parameter.');
    fill(byId('sliders'), none, ...rows.map(({ node }) => node));
  };
}
