import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { cli, expectClose, file, launch, scratch, until, withoutTime } from '../support/index.js';

describe('run', () => {
  test("--json is the library's result, and reports the seed that repeats it", async () => {
    const flags = [
      '--paths',
      500,
      '--dt',
      '1/8',
      '--t-end',
      2,
      '--save-at',
      '0.5,1',
      '--set',
      'sigma=0.3,S=90',
      '--observe',
      'up=S>=100',
    ];
    const { status, json } = cli(['run', 'gbm', ...flags, '--json']);
    const options = {
      paths: 500,
      dt: 0.125,
      tEnd: 2,
      saveAt: [0.5, 1],
      set: { sigma: 0.3, S: 90 },
      observe: { up: 'S >= 100' },
    };
    expect(status).toBe(0);
    expect(json()).toMatchObject({
      scheme: 'milstein',
      backend: 'wasm',
      dt: 0.125,
      steps: 16,
      paths: 500,
      failedPaths: 0,
      boundaryPaths: 0,
      series: [{ t: 0.5 }, { t: 1 }],
    });
    expect(Object.keys(json().observables)).toEqual(['S', 'call', 'up']);
    expect(withoutTime(json())).toEqual(
      withoutTime(await run('gbm', { ...options, seed: json().seed })),
    );
  });

  test('the table rounds each mean to its error', () => {
    expect(cli(['run', 'gbm', '--seed', 1]).stdout).toMatch(
      /^call +10\.\d{3} +0\.04\d +2\d\d\.\d +-0\.00\d\d$/m,
    );
  });

  test('failed paths give status 1, unless they are dropped', () => {
    const flags = [
      'run',
      'gbm',
      '--paths',
      100,
      '--seed',
      1,
      '--observe',
      'a=log(S - 100)',
      '--json',
    ];
    const [kept, dropped] = [cli(flags), cli([...flags, '--on-failure', 'drop'])];
    expect([kept.status, dropped.status]).toEqual([1, 0]);
    expect(kept.json().observables.S.mean).toBeNull();
    expect(dropped.json().observables.S.mean).toBeGreaterThan(100);
    expect(dropped.stderr).toMatch(/paths failed.*biased/);
  });

  test('--out writes the paths behind the statistics, the same on any threads', () => {
    const written = (threads) => {
      const out = join(scratch(), 'paths.csv');
      const flags = [
        '--paths',
        300,
        '--seed',
        1,
        '--save-every',
        0.5,
        '--observe',
        'a,"b"=1',
        '--observe',
        '@sum=2',
        '--threads',
        threads,
      ];
      return {
        result: cli(['run', 'gbm', ...flags, '--out', out, '--json']).json(),
        text: readFileSync(out, 'utf8'),
      };
    };
    const { result, text } = written(1);
    const [header, ...lines] = text.trimEnd().split('\n');
    const rows = lines.map((line) => line.split(',').map(Number));
    expect(header).toBe(`path,t,S,call,"a,""b""",'@sum`);
    expect(rows.slice(2, 4).map((row) => row.slice(0, 2))).toEqual([
      [0, 1],
      [1, 0],
    ]);
    expectClose(
      rows.filter(([, t]) => t === 1).reduce((sum, row) => sum + row[2], 0) / 300,
      result.observables.S.mean,
      1e-13,
    );
    expect(written(3).text).toBe(text);
  });

  test('Ctrl-C leaves the old output file whole', async () => {
    const folder = scratch();
    const out = file('paths.csv', 'precious', folder);
    const { child, ended } = launch([
      'run',
      'heston',
      '--paths',
      1e9,
      '--backend',
      'wasm',
      '--out',
      out,
    ]);
    await until(() => readdirSync(folder).length === 2);
    child.kill('SIGINT');
    expect((await ended).status).toBe(130);
    expect([readdirSync(folder), readFileSync(out, 'utf8')]).toEqual([['paths.csv'], 'precious']);
  });

  test('--sweep is the runs that it stands for', async () => {
    const { sweep } = cli([
      'run',
      'gbm',
      '--sweep',
      'sigma=0.1:0.3:3',
      '--sweep',
      'K=90,110',
      '--paths',
      200,
      '--threads',
      2,
      '--json',
    ]).json();
    expect(sweep.map(({ parameters }) => Object.values(parameters).join())).toEqual([
      '0.1,90',
      '0.1,110',
      '0.2,90',
      '0.2,110',
      '0.3,90',
      '0.3,110',
    ]);
    for (const { parameters, observables } of sweep) {
      expect(observables).toEqual(
        (await run('gbm', { set: parameters, paths: 200, seed: sweep[0].seed })).observables,
      );
    }
  });

  test.each([
    [['--sweep', 'sigm=1,2', '--set', 'K=1'], '--sweep: "sigm" is not a parameter'],
    [['--sweep', 'K=1,2', '--set', 'sigm=1'], '--set: "sigm" is not a parameter'],
  ])('%j blames the flag that has the fault', (flags, message) => {
    const { status, stderr } = cli(['run', 'gbm', ...flags]);
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  });

  test('--sweep shows the saved times of each point', () => {
    const ramp = file('ramp.yaml', 'parameters: {a: 1}\nstate: {x: 0}\nequations: [dx = a*dt]');
    const { stdout } = cli(['run', ramp, '--sweep', 'a=2,6', '--save-at', 0.25]);
    expect(stdout).toMatch(
      /At a = 2\..*\n.*\n0\.25 +x +0\.5 [^]*At a = 6\..*\n.*\n0\.25 +x +1\.5 /,
    );
  });
});

test("compare shows the model's warnings, and names each scheme's", () => {
  const text =
    'state: {x: 1, y: 1}\nnoise: [W]\ndrift: {x: -x}\ndiffusion: {x: {W: sqrt(abs(x))}, y: {W: 1}}';
  const schemes = ['--schemes', 'heun,euler-maruyama', '--levels', 2];
  const { stdout, stderr } = cli(['compare', file('root.yaml', text), ...schemes, '--seed', 1]);
  expect(stderr).toContain('[missing-drift]');
  expect(stderr).not.toContain('[rough-diffusion]');
  expect(stdout).toMatch(/^heun .*rough-diffusion/m);
});

test('generate says when the ending of --out is of another language', () => {
  const warnings = (name, ...flags) =>
    cli(['generate', 'gbm', '--out', join(scratch(), name), '--json', ...flags]).json()
      .warningCodes;
  expect([warnings('gbm.js'), warnings('gbm.c')]).toEqual([['wrong-ending'], ['wrong-ending']]);
  expect(warnings('gbm.c', '--target', 'c')).toEqual([]);
});

test('generate writes, checks, and spares files that are not its own', () => {
  const out = join(scratch(), 'solver.ts');
  const generate = (...flags) => cli(['generate', 'gbm', '--out', out, ...flags]).status;
  expect([
    generate('--check'),
    generate(),
    generate('--check'),
    generate('--check', '--scheme', 'heun'),
  ]).toEqual([1, 0, 0, 1]);
  const own = file('mine.ts', 'const mine = 1;');
  expect(cli(['generate', 'gbm', '--out', own]).status).toBe(2);
  expect(readFileSync(own, 'utf8')).toBe('const mine = 1;');
});

test('derive prints JSON, text and LaTeX', () => {
  const { operators, jacobians, structure } = cli([
    'derive',
    'heston',
    '--at',
    'S=100,v=0.04,t=0.4',
    '--json',
  ]).json();
  expect(Object.keys(operators).sort().join('; ')).toBe(
    'L0 a; L0 b1; L0 b2; L1 a; L1 b1; L1 b2; L2 a; L2 b1; L2 b2; [b1,b2]; a; b1; b2',
  );
  expect(operators.a[0]).toEqual({ expression: '(r - q)*S', value: -1 });
  expect([jacobians.a[1][1].value, structure.commutative]).toEqual([-4, false]);
  expect(cli(['derive', 'heston']).stdout).toMatch(/commutative +no +W1 and W2 do not commute/);
  expect(cli(['derive', 'heston', '--latex']).stdout).toContain(
    '\\kappa\\,\\left(\\theta - v\\right)',
  );
});

test('schemes lists the catalogue', () => {
  expect(cli(['schemes', '--json']).json()).toContainEqual(
    expect.objectContaining({
      id: 'euler-maruyama',
      strongOrder: 0.5,
      weakOrder: 1,
      applicable: true,
      reason: null,
    }),
  );
  expect(cli(['schemes', 'gbm']).stdout).toMatch(/^milstein +1 +1 .*yes$/m);
});
