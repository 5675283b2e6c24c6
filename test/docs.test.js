// The manual's examples, run as a reader would run them: in order, and in one folder for each page.
//
//   ```yaml NAME   is saved as NAME for the blocks after it, as is a block in any language that has a name
//   ```yaml        is a model that must run, or a scheme whose claims must hold
//   ```sh, ```js   must succeed
//   ```console     has commands after "$ ", each with what it prints. A line "..." stands for any lines
//   ```ts          is quoted from code that other tests run
//
// What cannot run here, such as an installation or a server, is marked "shell" or "javascript".
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run, verify } from '../src/index.ts';
import { file, scratch } from './support/index.js';

const read = (name) => readFileSync(name, 'utf8');
const filesIn = (folder, ending) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => ending.test(name))
    .map((name) => join(folder, name));

const pages = ['README.md', ...filesIn('docs', /\.md$/)];

const BLOCK = /^```(\w*) ?(\S*)\n(.*?)^```/gms;
const proseOf = (page) => read(page).replace(BLOCK, '');

/** The files and anchors that a page links to, from the root. */
function linksOf(page) {
  const prose = proseOf(page).replace(/`[^`]*`/g, '');
  return [...prose.matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)].map(([, path, anchor]) => ({
    target: path ? join(dirname(page), path) : page,
    anchor,
  }));
}

/** As GitHub makes them from the headings. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

const isBroken = ({ target, anchor }) =>
  !existsSync(target) || (anchor !== '' && !anchorsOf(target).includes(anchor));

const compact = (code) => code.replace(/\s+/g, ' ').trim();
const QUOTED = compact(
  [
    'generated/heston.ts',
    'schemes/classic/euler-maruyama.ts',
    'schemes/classic/heun.ts',
    'src/estimators/antithetic.ts',
  ]
    .map(read)
    .join('\n'),
);

/** A folder in which `itogen` is installed, with the examples' files of data. */
function project() {
  const cwd = scratch();
  const bin = join(cwd, 'node_modules/.bin');
  mkdirSync(bin, { recursive: true });
  symlinkSync(resolve('.'), join(cwd, 'node_modules/itogen'));
  symlinkSync(resolve('models/data'), join(cwd, 'data'));
  const command = `#!/bin/sh\nexec "${process.execPath}" "${resolve('bin/itogen.js')}" "$@"\n`;
  chmodSync(file('itogen', command, bin), 0o755);
  const PATH = [
    bin,
    resolve('node_modules/.bin'),
    dirname(process.execPath),
    process.env.PATH,
  ].join(':');
  return { cwd, env: { ...process.env, PATH }, encoding: 'utf8' };
}

/** What a script prints on both streams. */
function shell(script, folder, expectedStatus = 0) {
  const { status, stdout } = spawnSync('sh', ['-ec', `exec 2>&1\n${script}`], folder);
  expect(status, `${script}\n${stdout}`).toBe(expectedStatus);
  return stdout;
}

/** Without what depends on the machine: the back end, the time, and spaces that an editor trims. */
const portable = (output) =>
  output.replace(/\b(?:wasm|native), [\d.]+ s$/gm, 'BACKEND, TIME').replace(/ +$/gm, '');

const literally = (text) => text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');

function expectSession(session, folder) {
  expect(session).toMatch(/^\$ /);
  for (const [, command, shown] of session.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
    const status = shown.startsWith('error:') ? 2 : 0;
    const [printed, expected] = [shell(command, folder, status), shown].map(portable);
    const parts = expected.split(/^\.\.\.\n/m).map(literally);
    const matches = new RegExp(`^${parts.join('(?:.*\n)+')}$`).test(printed);
    expect.soft(matches ? expected : printed, command).toBe(expected);
  }
}

async function expectYaml(code, { cwd }) {
  const name = file('example.yaml', code, cwd);
  if (code.startsWith('family:')) expect(verify(name).holds, code).toBe(true);
  else expect((await run(name, { paths: 10, check: false })).failedPaths, code).toBe(0);
}

const CHECKS = {
  yaml: expectYaml,
  sh: shell,
  js: (code, folder) => shell(`node "${file('example.mjs', code, folder.cwd)}"`, folder),
  console: expectSession,
  ts: (code) => expect(QUOTED.includes(compact(code)), code).toBe(true),
};

describe.each(pages)('%s', (page) => {
  test('links to files and headings that exist', () =>
    expect(linksOf(page).filter(isBroken)).toEqual([]));

  const blocks = [...read(page).matchAll(BLOCK)].filter(
    ([, language, name]) => name || language in CHECKS,
  );
  if (blocks.length === 0) return;

  test('has examples that work as it shows', async () => {
    const folder = project();
    for (const [, language, name, code] of blocks) {
      if (name) {
        // A rendered page does not show the name of a block.
        expect(proseOf(page)).toContain(`\`${name}\``);
        file(name, code, folder.cwd);
      } else await CHECKS[language](code, folder);
    }
  });
});

test('the contents list every page', () => {
  const listed = ['docs/README.md', ...linksOf('docs/README.md').map(({ target }) => target)];
  expect(filesIn('docs', /\.md$/).filter((page) => !listed.includes(page))).toEqual([]);
});

test('comments and messages name pages that exist', () => {
  const named = ['bench', 'generator', 'models', 'schema', 'schemes', 'scripts', 'src']
    .flatMap((folder) => filesIn(folder, /\.(?:[jt]s|json|yaml|sh)$/))
    .flatMap((name) => read(name).match(/docs\/[\w/-]+\.md/g) ?? []);
  expect(named.length).toBeGreaterThan(0);
  expect(named.filter((page) => !existsSync(page))).toEqual([]);
});
