/** Files that are dropped on the page, or chosen: a model, or its data. */
import { withinLimit } from '../../../generator/limits.js';
import { faultOf, shown } from '../../api/faults.js';
import { decode } from '../../encoding.js';
import type { Address } from './address.js';
import { byId, element, fill } from './dom.js';
import { notify } from './messages.js';
import { nameOf, UNTOUCHED, type Store } from './state.js';

const isModel = ({ name }: File): boolean => /\.(ya?ml|json)$/i.test(name);

async function textOf(file: File): Promise<string> {
  withinLimit(isModel(file) ? 'document' : 'data', file.size, 'the file has', { file: file.name });
  return [...decode([new Uint8Array(await file.arrayBuffer())], file.name)].join('');
}

export function mountFiles(store: Store, address: Address): void {
  const take = async (files: readonly File[]): Promise<void> => {
    for (const file of files) {
      try {
        const text = await textOf(file);
        if (isModel(file)) address.goTo({ ...UNTOUCHED, name: nameOf(file.name), model: text });
        else store.update({ files: { ...store.state.files, [file.name]: text } });
      } catch (error) {
        notify(
          error instanceof DOMException ? `${file.name} cannot be read.` : faultOf(error).message,
        );
      }
    }
  };

  const chooser = byId<HTMLInputElement>('file-chooser');
  byId('add-files').onclick = () => chooser.click();
  chooser.onchange = () => take([...chooser.files!]).then(() => (chooser.value = ''));

  const hasFiles = (event: DragEvent): boolean => !!event.dataTransfer?.types.includes('Files');
  for (const type of ['dragover', 'dragleave', 'drop'] as const)
    addEventListener(type, (event) => {
      if (!hasFiles(event)) return;
      event.preventDefault();
      document.body.classList.toggle('dropping', type === 'dragover');
      if (type === 'drop') void take([...event.dataTransfer!.files]);
    });

  store.watch(['files'], ({ files }) => {
    const item = (name: string): HTMLElement => {
      const onclick = (): void => {
        address.goTo({
          files: Object.fromEntries(Object.entries(files).filter(([own]) => own !== name)),
        });
        byId('add-files').focus();
      };
      return element(
        'li',
        {},
        shown(name),
        element('button', { ariaLabel: `Remove ${shown(name)}`, onclick }, '×'),
      );
    };
    fill(byId('files'), ...Object.keys(files).map(item));
  });
}
