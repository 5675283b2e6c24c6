/**
 * A page from file:// may not start a worker from a file, nor fetch one. So a worker's script comes as a string, in a
 * script of the page's, and starts from a blob.
 */
import { cached } from '../../../generator/collections.js';
import { element } from './dom.js';

declare const itogenScripts: Partial<Record<string, string>>;

function textOf(name: string): Promise<string> {
  return new Promise((resolve, reject) => {
    const onload = (): void => resolve(itogenScripts[name]!);
    if (itogenScripts[name]) onload();
    else document.head.append(element('script', { src: `${name}.js`, onload, onerror: reject }));
  });
}

const urls = new Map<string, string>();

/** Of these scripts, one after the other. */
export async function workerUrl(...names: string[]): Promise<string> {
  const texts = await Promise.all(names.map(textOf));
  return cached(urls, names.join(), () =>
    URL.createObjectURL(new Blob(texts, { type: 'text/javascript' })),
  );
}
