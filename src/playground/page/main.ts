/** The page. It holds the state and shows results, and leaves all other work to workers. */
import type { Opening } from '../../api/playground/opening.js';
import { FORMULA_FILE, MODEL_FILE, type Source } from '../protocol.js';
import type { Activity } from './activity.js';
import { Address, savedState } from './address.js';
import { bind, mountTabs, mountTheme, schemeOptions } from './controls.js';
import { byId, download, fill } from './dom.js';
import { Editor } from './editor.js';
import { mountFiles } from './files.js';
import { mountSliders } from './sliders.js';
import { BLANK, nameOf, SETTINGS, Store, UNTOUCHED, type State } from './state.js';
import { mountCode } from './views/code.js';
import { mountRun } from './views/run.js';
import { mountStudy } from './views/study.js';
import type { Page } from './views/view.js';

const opening = JSON.parse(byId('opening').textContent) as Opening;
const { examples, data } = opening;

const isExample = ({ name, model }: State): boolean =>
  Object.hasOwn(examples, name) && examples[name] === model;

/** The same object for as long as it is true, since a worker compiles again for a new one. `usesFormula` is whether that is part of it. */
function sourceOf(store: Store, usesFormula: () => boolean): () => Source {
  let last: Source | undefined;
  return () => {
    const { model, files } = store.state;
    const formula = usesFormula() ? store.state.formula : '';
    const isSame = last?.model === model && last.files === files && last.formula === formula;
    return isSame ? last! : (last = { model, files, formula, data });
  };
}

function mountHeader(store: Store, address: Address, run: Activity): void {
  const select = byId<HTMLSelectElement>('examples');
  const own = Object.assign(new Option('your model', ''), { disabled: true });
  fill(select, own, ...Object.keys(examples).map((name) => new Option(name, name)));
  select.onchange = () => {
    address.goTo({ ...UNTOUCHED, name: select.value, model: examples[select.value] });
    // To pick an example is to ask for its run.
    run.start(true);
  };
  store.watch(['name', 'model'], (state) => (select.value = isExample(state) ? state.name : ''));
  byId('share').onclick = () => address.share();
  byId('save').onclick = () => download(`${store.state.name}.yaml`, store.state.model);
  mountTheme();
}

function mount(store: Store, address: Address): void {
  let names: readonly string[] = [];
  const editor = new Editor(
    byId('model-editor'),
    {
      label: 'Model',
      file: MODEL_FILE,
      schema: opening.schemas.model,
      words: (path) => (path.at(-1) === 'scheme' ? opening.schemes.map(({ id }) => id) : names),
      onChange: (model) => store.update({ model }),
    },
    store.state.model,
  );
  store.watch(['model'], ({ model }) => editor.show(model));
  mountFiles(store, address);
  mountTabs(store);
  fill(
    byId('scheme'),
    new Option("the model's", ''),
    new Option('auto'),
    ...schemeOptions(opening),
  );
  for (const name of SETTINGS) bind(store, name);

  const page: Page = {
    store,
    opening,
    source: sourceOf(store, () => store.state.scheme === FORMULA_FILE),
    file: () => store.state.name + (isExample(store.state) ? '' : '.yaml'),
    mark: (fault) => editor.mark(fault),
  };
  const showSliders = mountSliders(store);
  const activities = {
    run: mountRun(page, (description) => {
      names = description.names;
      showSliders(description.sliders);
    }),
    code: mountCode(page),
    study: mountStudy({ ...page, source: sourceOf(store, () => true) }),
  };
  mountHeader(store, address, activities.run);
  addEventListener('keydown', ({ key, ctrlKey, metaKey }) => {
    if (key === 'Enter' && (ctrlKey || metaKey)) activities[store.state.tab].start(true);
  });
}

const plain: State = {
  ...BLANK,
  name: nameOf(opening.name),
  model: opening.model,
  files: opening.files,
};
void savedState().then((state = plain) => {
  const store = new Store(state);
  mount(store, new Address(store, plain));
});
