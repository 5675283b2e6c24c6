/** The text of every bundled example, and of every block of YAML in the manual. */
import { readdirSync, readFileSync } from 'node:fs';

const read = (name) => readFileSync(name, 'utf8');

const textsIn = (folder, ending) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => read(`${folder}/${name}`));

const blocks = [read('README.md'), ...textsIn('docs', '.md')].flatMap((page) =>
  [...page.matchAll(/^```yaml[^\n]*\n(.*?)^```/gms)].map(([, block]) => block),
);

const isScheme = (text) => text.startsWith('family:');

export const MODELS = [...textsIn('models', '.yaml'), ...blocks.filter((text) => !isScheme(text))];
export const SCHEMES = blocks.filter(isScheme);
