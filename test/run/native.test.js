import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { findToolchain } from '../../src/hosts/backends/toolchain.ts';
import { run } from '../../src/index.ts';
import { available, cli, file, hasCompiler, launch, scratch, until } from '../support/index.js';
import { isRunning } from '../support/processes.js';

const SMALL = ['run', 'washboard', '--paths', 100, '--seed', 1, '--json'];
const NATIVE = [...SMALL, '--backend', 'native'];
const LARGE = ['run', 'heston', '--paths', 1e6, '--json'];

const hasClang = available(spawnSync('clang', ['--version']).status === 0);

afterEach(() => vi.unstubAllEnvs());

function script(body) {
  const path = file('cc', `#!/bin/sh\n${body}\n`);
  chmodSync(path, 0o755);
  return path;
}

test('without a compiler, auto uses WebAssembly and native says what to install', () => {
  const bare = { PATH: scratch(), CC: '' };
  expect(cli(LARGE, bare).json().backend).toBe('wasm');
  const { status, stderr } = cli(NATIVE, bare);
  expect(status).toBe(2);
  expect(stderr).toMatch(/Install gcc or clang/);
});

describe.runIf(hasCompiler)('with a compiler', () => {
  const command = findToolchain()?.command;

  test('auto builds only for a run that repays it, and survives a failed build', () => {
    expect([cli(SMALL).json().backend, cli(LARGE).json().backend]).toEqual(['wasm', 'native']);
    const broken = script(
      `case "$*" in *-shared*) echo broken >&2; exit 1;; esac; exec ${command} "$@"`,
    );
    const fallen = cli(LARGE, { CC: broken, ITOGEN_CACHE: scratch() });
    expect([fallen.status, fallen.json().backend]).toEqual([0, 'wasm']);
    expect(fallen.stderr).toMatch(/native build failed/);
  });

  test('one build serves later runs and whole sweeps', () => {
    const log = file('log', '');
    const env = {
      CC: script(`case "$*" in *-shared*) echo >> ${log};; esac; exec ${command} "$@"`),
      ITOGEN_CACHE: scratch(),
    };
    for (const flags of [
      ['--sweep', 'tilt=0:1:5'],
      ['--set', 'sigma=1', '--dt', 0.1],
    ])
      expect(cli([...NATIVE, ...flags], env).status).toBe(0);
    expect(readFileSync(log, 'utf8')).toBe('\n');
  });

  test('the cache survives two processes at once, and damage', async () => {
    const env = { ITOGEN_CACHE: scratch() };
    const racers = await Promise.all([0, 1].map(() => launch(NATIVE, env).ended));
    const [expected, other] = racers.map(({ stdout }) => JSON.parse(stdout).observables);
    expect(other).toEqual(expected);
    const [entry, ...strays] = readdirSync(env.ITOGEN_CACHE).map((name) =>
      join(env.ITOGEN_CACHE, name),
    );
    expect(strays).toEqual([]);
    for (const damage of [
      (bytes) => bytes.subarray(0, 5000),
      (bytes) => bytes.fill(0, 4096, 8192),
    ]) {
      writeFileSync(entry, damage(readFileSync(entry)));
      expect(cli(NATIVE, env).json().observables).toEqual(expected);
    }
  });

  test('a cache that cannot be used is done without', () => {
    expect(cli(NATIVE, { ITOGEN_CACHE: file('a-file', '') }).status).toBe(0);
  });

  test.runIf(process.arch === 'x64' && findToolchain()?.fused)(
    'another processor gets its own entry and, if it fuses, the same bits',
    () => {
      const ITOGEN_CACHE = scratch();
      const [own, narrow, old] = ['', ' -march=haswell', ' -march=x86-64'].map(
        (flag) => cli(NATIVE, { ITOGEN_CACHE, CC: command + flag }).json().observables,
      );
      expect(readdirSync(ITOGEN_CACHE)).toHaveLength(3);
      expect(narrow).toEqual(own);
      expect(old).toEqual(cli([...SMALL, '--backend', 'wasm']).json().observables);
    },
  );

  test.runIf(hasClang)('Clang gives the same bits', () => {
    expect(cli(NATIVE, { CC: 'clang' }).json().observables).toEqual(cli(NATIVE).json().observables);
  });
});

describe.runIf(hasCompiler)('loose arithmetic', () => {
  const command = findToolchain()?.command;
  const options = { paths: 8, seed: 1, tEnd: 1, backend: 'native' };
  const washboard = async (CC) => {
    vi.stubEnv('CC', CC);
    return (await run('washboard', options)).observables;
  };
  const wrapper = (cc, flags) =>
    script(`case "$*" in *-shared*) set -- "$@" ${flags};; esac; exec ${cc} "$@"`);
  const keepsSmallNumbers = () => Number('1e-308') / 4 > 0;

  test.for([
    `${command} -ffast-math -ffp-contract=fast`,
    `${command} -Ofast -funsafe-math-optimizations -ffinite-math-only -fsingle-precision-constant`,
    ...(process.arch === 'x64' ? ['gcc -mfpmath=387 -mpc32'] : []),
    ...(hasClang ? ['clang -ffp-model=fast'] : []),
  ])('in CC="%s" changes no bit', async (CC) => {
    expect(await washboard(CC)).toEqual(await washboard(command));
    expect(keepsSmallNumbers()).toBe(true);
  });

  test.for([
    [command, '-ffast-math', 'does not keep to IEEE'],
    ...(findToolchain()?.fused ? [[command, '-ffp-contract=fast', 'fuses']] : []),
    ['gcc', '$(gcc -print-file-name=crtfastmath.o)', 'flushes'],
    ...(hasClang
      ? [
          ['clang', '-funsafe-math-optimizations', 'reorders|IEEE'],
          ['clang', '-fno-honor-nans', 'no NaN'],
        ]
      : []),
  ])(
    'from a wrapper of %s that adds %s is refused, and leaves no trace',
    async ([cc, flags, fault]) => {
      const cache = scratch();
      vi.stubEnv('ITOGEN_CACHE', cache);
      await expect(washboard(wrapper(cc, flags))).rejects.toThrow(
        RegExp(`wrong results.*(${fault})`),
      );
      expect([readdirSync(cache), keepsSmallNumbers()]).toEqual([[], true]);
    },
  );

  test('makes auto fall back on WebAssembly, for a tolerance too', () => {
    const env = { CC: wrapper(command, '-ffast-math'), ITOGEN_CACHE: scratch() };
    const { backend, warnings } = cli(
      ['run', 'heston', '--tolerance', 0.02, '--budget', 0.5, '--seed', 1, '--json'],
      env,
    ).json();
    expect([backend, warnings.join()]).toEqual(['wasm', expect.stringMatching(/wrong results/)]);
  });
});

describe.runIf(hasCompiler && process.platform === 'linux')(
  'a compile that would never end',
  () => {
    test.for([
      ['SIGINT', 130],
      ['SIGKILL', null],
    ])('leaves no process and no file after %s', async ([signal, status]) => {
      const [ITOGEN_CACHE, TMPDIR, log] = [scratch(), scratch(), join(scratch(), 'pid')];
      const CC = script(`case "$*" in *-shared*)
      mktemp; sleep 600 & echo $! > ${log}.new; mv ${log}.new ${log}; wait;;
    esac; exec ${findToolchain().command} "$@"`);
      const { child, ended } = launch(LARGE, { CC, ITOGEN_CACHE, TMPDIR });
      await until(() => existsSync(log));
      child.kill(signal);
      expect((await ended).status).toBe(status);
      const pid = Number(readFileSync(log, 'utf8'));
      await until(() => !isRunning(pid) && readdirSync(ITOGEN_CACHE).length === 0);
      expect(readdirSync(TMPDIR)).toEqual([]);
    });
  },
);
