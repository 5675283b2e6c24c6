// Builds the playground's static files into dist/playground. src/api/playground/site.ts puts the models in.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { MARK } from '../dist/src/api/playground/site.js';

const OUT = 'dist/playground';
const PRINTERS = 'dist/src/playground/worker/printers.js';

const read = (file) => readFileSync(file, 'utf8');

/** The text of a bundle, and the folders of the packages in it. */
async function bundle(entry, options) {
  const { outputFiles, metafile } = await build({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    metafile: true,
    write: false,
    legalComments: 'none',
    ...options,
  });
  // A module that a package turns off for browsers leaves only an empty stub.
  const packages = Object.entries(Object.values(metafile.outputs)[0].inputs)
    .filter(([file, { bytesInOutput }]) => bytesInOutput > 0 && !file.startsWith('(disabled):'))
    .flatMap(([file]) => /^(?:.*\/)?node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []);
  return { text: outputFiles[0].text, packages: [...new Set(packages)] };
}

/** Every browser that runs the page reads WOFF2. Fonts stand in the style sheet, as some refuse them from file://. */
const onlyWoff2 = {
  name: 'only WOFF2',
  setup: (esbuild) =>
    esbuild.onLoad({ filter: /katex\.css$/ }, ({ path }) => ({
      contents: read(path).replace(/,\s*url\([^)]+\.(woff|ttf)\) format\([^)]+\)/g, ''),
      loader: 'css',
    })),
};

/** Seven megabytes, which take seconds, so they are kept until the lock file or their entry changes. */
async function printers() {
  const hash = createHash('sha256')
    .update(read('package-lock.json') + read(PRINTERS))
    .digest('hex');
  const file = 'dist/.printers.json';
  const kept = existsSync(file) && JSON.parse(read(file));
  if (kept.hash === hash) return kept;
  const made = await bundle(PRINTERS);
  writeFileSync(file, JSON.stringify({ ...made, hash }));
  return made;
}

function licenceOf(folder) {
  const { name, version, license } = JSON.parse(read(`${folder}/package.json`));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|third-party)/i.test(file));
  return [
    `======== ${name} ${version} (${license})`,
    ...files.map((file) => read(`${folder}/${file}`)),
  ].join('\n\n');
}

/** See src/playground/page/scripts.ts. */
const asString = (name, { text }) =>
  `(globalThis.itogenScripts ??= {}).${name} = ${JSON.stringify(text)};`;

export async function buildPlayground() {
  const parts = await Promise.all([
    bundle('dist/src/playground/page/main.js'),
    bundle('src/playground/style.css', { plugins: [onlyWoff2], loader: { '.woff2': 'dataurl' } }),
    bundle('dist/src/playground/worker/main.js', { external: ['ts-morph', 'prettier/*'] }),
    printers(),
  ]);
  const [page, style, worker, ofCode] = parts;
  // ts-morph holds a copy of TypeScript.
  const packages = new Set([...parts.flatMap((own) => own.packages), 'node_modules/typescript']);
  const marked = (text) => `/* ${MARK} See licences.txt. */\n${text}\n`;
  mkdirSync(OUT, { recursive: true });
  for (const [name, text] of Object.entries({
    'page.js': marked(page.text),
    'page.css': marked(style.text),
    'worker.js': marked(asString('worker', worker)),
    'printers.js': marked(asString('printers', ofCode)),
    'licences.txt': [MARK, ...['.', ...[...packages].sort()].map(licenceOf)].join('\n\n'),
    'index.html': read('src/playground/index.html').replace('\n', `\n<!-- ${MARK} -->\n`),
  }))
    writeFileSync(`${OUT}/${name}`, text);
}
