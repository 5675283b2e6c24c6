import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run, verify } from '../src/index.ts';
import { file, scratch } from './support/index.js';

const pages = [
  'README.md',
  ...readdirSync('docs', { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

/** TypeScript in the manual is quoted from code that other tests run. */
const QUOTED = [
  'generated/heston.ts',
  'schemes/classic/euler-maruyama.ts',
  'schemes/classic/heun.ts',
  'src/estimators/antithetic.ts',
].map((name) => readFileSync(name, 'utf8'));
const compact = (code) => code.replace(/\s+/g, ' ').trim();

/** A folder in which `itogen` is installed. */
function project() {
  const folder = scratch();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/itogen'));
  chmodSync(
    file(
      'itogen',
      `#!/bin/sh\nexec "${process.execPath}" "${resolve('bin/itogen.js')}" "$@"\n`,
      folder,
    ),
    0o755,
  );
  return {
    cwd: folder,
    env: { ...process.env, PATH: `${folder}:${process.env.PATH}` },
    encoding: 'utf8',
  };
}

/** A folder with the examples' files of data. */
function withData() {
  const folder = scratch();
  symlinkSync(resolve('models/data'), join(folder, 'data'));
  return folder;
}

describe.each(pages)('%s', (page) => {
  const text = readFileSync(page, 'utf8');
  const blocks = [...text.matchAll(/^```(yaml|sh|js|ts)\n(.*?)^```/gms)].map(
    ([, language, code]) => [language, code],
  );

  test('links to files that exist', () => {
    const prose = text.replace(/```.*?```|`[^`\n]*`/gs, '');
    const targets = [...prose.matchAll(/\]\(([^)#]+)/g)].map(([, target]) => target);
    expect(targets.filter((target) => !existsSync(join(dirname(page), target)))).toEqual([]);
  });

  test.for(blocks)('example %#, in %s, works', async ([language, code]) => {
    if (language === 'ts')
      expect(QUOTED.some((source) => compact(source).includes(compact(code)))).toBe(true);
    else if (language === 'yaml' && code.startsWith('family:'))
      expect(verify(file('tableau.yaml', code)).holds).toBe(true);
    else if (language === 'yaml')
      expect((await run(file('model.yaml', code, withData()), { paths: 10 })).failedPaths).toBe(0);
    else {
      const [command, ...args] =
        language === 'sh'
          ? ['sh', '-ec', code]
          : [process.execPath, '--input-type=module', '-e', code];
      const { status, stderr } = spawnSync(command, args, project());
      expect(status, stderr).toBe(0);
    }
  });
});
