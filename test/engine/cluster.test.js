import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { afterEach, describe, expect, test } from 'vitest';
import { run, startWorker, sweep } from '../../src/index.ts';
import { available, cli, launch, scratch, until, withoutTime } from '../support/index.js';

const children = [];
afterEach(() => children.splice(0).forEach((child) => child.kill('SIGKILL')));

/** A server that accepts connections and says nothing. */
async function listen() {
  const server = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { server, port: server.address().port };
}

async function freePort() {
  const { server, port } = await listen();
  await once(server.close(), 'close');
  return port;
}

async function startRedis() {
  const port = await freePort();
  const server = spawn('redis-server', [
    '--bind',
    '127.0.0.1',
    '--port',
    port,
    '--save',
    '',
    '--dir',
    scratch(),
  ]);
  children.push(server);
  let log = '';
  server.stdout.on('data', (text) => (log += text));
  await until(() => log.includes('Ready to accept'));
  return { server, url: `redis://127.0.0.1:${port}` };
}

async function launchWorker(url) {
  const worker = launch(['worker', '--redis', url, '--threads', 1, '--lease', 2]);
  children.push(worker.child);
  await until(() => worker.output.stderr.includes('waiting'));
  return worker;
}

test('a Redis that is absent or silent gives a message, without the password', async () => {
  const absent = `redis://:secret@127.0.0.1:${await freePort()}`;
  const { server, port } = await listen();
  const commands = [
    ['run', 'gbm', '--redis', absent],
    ['worker', '--redis', absent],
    ['run', 'gbm', '--redis', `redis://127.0.0.1:${port}`],
  ];
  for (const { status, stderr } of await Promise.all(commands.map((args) => launch(args).ended))) {
    expect(status).toBe(2);
    expect(stderr).toMatch(/cannot reach Redis at 127.0.0.1/);
    expect(stderr).not.toContain('secret');
  }
  server.close();
});

describe.runIf(available(spawnSync('redis-server', ['--version']).status === 0))(
  'over Redis',
  () => {
    test('a worker killed in mid-run changes no bit', async () => {
      const { url } = await startRedis();
      const [doomed, survivor] = await Promise.all([launchWorker(url), launchWorker(url)]);
      const driver = launch([
        'run',
        'heston',
        '--paths',
        6e5,
        '--seed',
        3,
        '--backend',
        'wasm',
        '--redis',
        url,
        '--json',
      ]);
      await until(() => doomed.output.stderr.includes('chunks'));
      doomed.child.kill('SIGKILL');
      const { status, stdout } = await driver.ended;
      expect(status).toBe(0);
      expect(survivor.output.stderr).toContain(doomed.output.stderr.trimEnd().split('\n').at(-1));
      expect(withoutTime(JSON.parse(stdout))).toEqual(
        withoutTime(await run('heston', { paths: 6e5, seed: 3, backend: 'wasm' })),
      );
      survivor.child.kill('SIGTERM');
      expect((await survivor.ended).status).toBe(0);
    });

    test('one worker serves different models, failures and sweeps', async () => {
      const { url: redis } = await startRedis();
      const worker = await startWorker({ redis, threads: 2 });
      const options = {
        paths: 3000,
        seed: 1,
        dt: 0.1,
        observe: { root: 'sqrt(S - 70)', huge: 'S^100' },
        onFailure: 'drop',
      };
      expect(withoutTime(await run('heston', { ...options, redis }))).toEqual(
        withoutTime(await run('heston', options)),
      );
      const [remote, local] = await Promise.all(
        [{ redis }, {}].map((where) =>
          sweep('gbm', { sigma: [0.1, 0.4] }, { ...options, ...where }),
        ),
      );
      expect(remote.sweep.map(withoutTime)).toEqual(local.sweep.map(withoutTime));
      await worker.close();
    });

    test('no worker gives a message, and leaves no job behind', async () => {
      const { url } = await startRedis();
      const { status, stderr } = cli(['run', 'gbm', '--redis', url, '--wait', 1]);
      expect(status).toBe(2);
      expect(stderr).toMatch(/no worker[^]*itogen worker --redis/);
      expect(
        spawnSync('redis-cli', ['-u', url, 'llen', 'bull:itogen:wait'], {
          encoding: 'utf8',
        }).stdout.trim(),
      ).toBe('0');
    });

    test('a Redis that dies in mid-run gives a message', async () => {
      const { url, server } = await startRedis();
      const worker = await launchWorker(url);
      const driver = launch([
        'run',
        'heston',
        '--paths',
        1e9,
        '--backend',
        'wasm',
        '--redis',
        url,
        '--wait',
        2,
      ]);
      children.push(driver.child);
      await until(() => worker.output.stderr.includes('chunks'));
      server.kill('SIGKILL');
      expect(await driver.ended).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/stopped answering/),
      });
    });
  },
);
