import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findToolchain } from '../../src/engine/backends/toolchain.ts';
import { cli, file, hasCompiler, launch, scratch } from '../support/index.js';

const SMALL = ['run', 'washboard', '--paths', 100, '--seed', 1, '--json'];
const NATIVE = [...SMALL, '--backend', 'native'];
const LARGE = ['run', 'heston', '--paths', 1e6, '--json'];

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

  test.runIf(spawnSync('clang', ['--version']).status === 0)('Clang gives the same bits', () => {
    expect(cli(NATIVE, { CC: 'clang' }).json().observables).toEqual(cli(NATIVE).json().observables);
  });
});
