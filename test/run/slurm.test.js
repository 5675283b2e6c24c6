import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { merge, run } from '../../src/index.ts';
import { file, scratch } from '../support/index.js';

/** A folder to submit from, in which `itogen` is this script. */
function cluster(itogen = 'echo "$3"') {
  const cwd = scratch();
  chmodSync(file('itogen', `#!/bin/sh\n${itogen}\n`, cwd), 0o755);
  const submit = (tasks, { started = tasks, args = [], ...more } = {}) =>
    started.map((task) => {
      const env = {
        PATH: `${cwd}:${process.env.PATH}`,
        SLURM_ARRAY_TASK_ID: task,
        SLURM_ARRAY_TASK_COUNT: tasks.length,
        SLURM_ARRAY_TASK_MIN: Math.min(...tasks),
        SLURM_ARRAY_TASK_MAX: Math.max(...tasks),
        ...more,
      };
      const words = [resolve('scripts/slurm-array.sh'), ...args];
      const { status, stdout, stderr } = spawnSync('bash', words, { cwd, env, encoding: 'utf8' });
      return status === 0 ? stdout.trim() : `${status}: ${stderr}`;
    });
  return { cwd, submit };
}

const ALL = ['0/4', '1/4', '2/4', '3/4'];

test.for([
  ['0-3', [0, 1, 2, 3]],
  ['1-4', [1, 2, 3, 4]],
  ['101-104', [101, 102, 103, 104]],
  ['0-6:2', [0, 2, 4, 6]],
  ['3-15:4', [3, 7, 11, 15]],
  ['1,2,5,13', [1, 2, 5, 13]],
])('--array=%s runs each shard once, and a task always the same one', ([, tasks]) => {
  const { submit } = cluster();
  const shards = submit(tasks);
  expect(shards.toSorted()).toEqual(ALL);
  expect(submit(tasks, { started: tasks.toReversed() })).toEqual(shards.toReversed());
  expect(submit([tasks[1], tasks[3]], { SHARDS: 4 })).toEqual([shards[1], shards[3]]);

  const halted = cluster();
  const early = halted.submit(tasks, { started: [tasks[2], tasks[0]] });
  const late = halted.submit([tasks[1], tasks[3]], { SHARDS: 4 });
  expect([...early, ...late].sort()).toEqual(ALL);
});

test('from 0, a task has the shard of its number', () => {
  expect(cluster().submit([0, 1, 2, 3])).toEqual(ALL);
});

test('what the script cannot place is refused', () => {
  const { submit } = cluster();
  expect(submit([0], { SLURM_ARRAY_TASK_ID: '' })[0]).toMatch(/^2: .*not a task of a job array/);
  expect(submit([0], { SHARDS: 'all' })[0]).toMatch(/^2: .*not a number of shards/);
  submit([0, 2]);
  expect(submit([1], { SHARDS: 2 })[0]).toMatch(/^2: .*task 1 was not in the array/);
});

test('the shards of --array=1-2 merge into the whole run', async () => {
  const { cwd, submit } = cluster(`exec "${process.execPath}" "${resolve('bin/itogen.js')}" "$@"`);
  submit([1, 2], { args: ['gbm', '--paths', '200', '--seed', '1'] });
  const shards = readdirSync(join(cwd, 'shards')).filter((name) => name.endsWith('.json'));
  expect(merge(shards.map((name) => join(cwd, 'shards', name))).observables).toEqual(
    (await run('gbm', { paths: 200, seed: 1 })).observables,
  );
});
