/** An empty Vite project, with the packed tarball, imports model files. */
import { spawn } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { version } from 'vite';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { run } from '../../src/index.ts';
import { expectClose, file, until } from '../support/index.js';
import { MODULES } from '../support/projects.js';
import { hasChromium, showing, shownAt } from './chromium.js';
import { attempt, install, shell, tarball } from './project.js';

const VITE = 'node_modules/.bin/vite';
const SETTINGS = { paths: 32, seed: 1, tEnd: 1, dt: 0.01 };
const SCHEME = 'euler-maruyama';
/** Local volatility holds a table, and the neurons have the largest kernel. */
const MODELS = ['heston', 'lorenz96', 'local-volatility', 'neurons'];

const CONFIG = `import itogen from 'itogen/vite';

const target = process.env['TARGET'] as 'ts' | 'wasm';
export default { plugins: [itogen({ target, scheme: '${SCHEME}' })] };
`;

const RESULTS = `import { simulate } from 'itogen/runtime';
${MODELS.map((name, n) => `import solver${n} from './${name}.sde.yaml';`).join('\n')}

const settings = ${JSON.stringify(SETTINGS)};
export const results = [${MODELS.map((_, n) => `simulate(solver${n}, settings)`).join(', ')}];
`;

const MISSPELT = `/// <reference types="itogen/client" />
import { simulate } from 'itogen/runtime';
import heston from './heston.sde.yaml';

simulate(heston, { set: { kapa: 2 } });
`;

let project;

beforeAll(() => {
  project = install('--ignore-scripts', tarball(), `vite@${version}`);
  cpSync('models/data', join(project, 'data'), { recursive: true });
  for (const name of MODELS) file(`${name}.sde.yaml`, readFileSync(`models/${name}.yaml`), project);
  for (const [name, text] of Object.entries({
    'vite.config.ts': CONFIG,
    'results.ts': RESULTS,
    'misspelt.ts': MISSPELT,
    'main.js': `import { results } from './results.ts';\n${showing('results')}`,
    'index.html': '<meta charset="utf-8"><script type="module" src="/main.js"></script><body>',
  }))
    file(name, text, project);
}, 600_000);

/** The address of one of Vite's servers, which lasts until the end of the test. */
async function serve(command, env) {
  const server = spawn(VITE, [command, '--host', '127.0.0.1', '--port', '0'], {
    cwd: project,
    env: { ...process.env, ...env, NO_COLOR: '1' },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  onTestFinished(() => server.kill());
  let output = '';
  server.stdout.on('data', (text) => (output += text));
  const address = () => /http:\/\/127\.0\.0\.1:\d+\//.exec(output)?.[0];
  await until(address);
  return address();
}

const numbers = (results) =>
  results.flatMap(({ observables }) => Object.values(observables).flatMap(Object.values));

describe.each(MODULES)('with the target %s', (target) => {
  const env = { TARGET: target };
  beforeAll(() => void shell(project, [VITE, 'build'], env));

  test.runIf(hasChromium).each(['preview', 'dev'])(
    "Chromium gives Node's result under vite %s",
    async (command) => {
      const options = { ...SETTINGS, scheme: SCHEME, backend: target, check: false };
      const inNode = await Promise.all(MODELS.map((name) => run(name, options)));
      const inBrowser = await shownAt(await serve(command, env));
      expect(inBrowser.map(({ backend }) => backend)).toEqual(MODELS.map(() => target));
      // Engines may differ in the last bit of Math.exp.
      expectClose(numbers(inBrowser), numbers(inNode), 1e-12);
    },
  );

  test('tsc accepts the program and the configuration, and not a misspelt parameter', () => {
    const flags = '--strict --noEmit --module preserve --skipLibCheck --types node'.split(' ');
    const { stdout } = attempt(project, [
      resolve('node_modules/.bin/tsc'),
      ...[...flags, '--typeRoots', resolve('node_modules/@types')],
      ...['vite.config.ts', 'results.ts', 'misspelt.ts'],
    ]);
    expect(stdout).toMatch(/^misspelt\.ts\(5,\d+\): error .*'kapa'.*\n$/);
  });
});
