import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createServer } from 'node:tls';
import { describe, expect } from 'vitest';
import { readAddress } from '../../src/hosts/cluster/address.ts';
import { run, startWorker } from '../../src/index.ts';
import { available, scratch, withoutTime } from '../support/index.js';
import { bitsOf, freePort, hasRedis, test } from '../support/redis.js';

const SMALL = { paths: 100, seed: 1, backend: 'wasm' };
const SMALL_FLAGS = ['run', 'gbm', '--paths', 100, '--seed', 1, '--backend', 'wasm', '--json'];
const hasOpenssl = available(spawnSync('openssl', ['version']).status === 0);

async function expectRefusal(redis, pattern) {
  const attempts = [run('gbm', { ...SMALL, redis }), startWorker({ redis, threads: 1 })];
  for (const { reason } of await Promise.allSettled(attempts)) {
    expect(reason).toMatchObject({ name: 'InputError', message: expect.stringMatching(pattern) });
    expect(reason.message).not.toContain('secret');
  }
}

/** Joins two sockets, and closes both when either ends. */
function tie(a, b) {
  for (const socket of [a, b])
    socket.on('error', () => {}).on('close', () => [a, b].forEach((each) => each.destroy()));
  a.pipe(b);
  return b;
}

test.each([
  ['localhost:6379', /not a Redis URL/],
  ['redis://:secret/x@localhost', /not a Redis URL/],
  ['redis://localhost:1/secret@localhost', /password in this URL/],
  ['redis://localhost:1#secret@localhost', /password in this URL/],
  ['redis://localhost:1?secret@localhost', /password in this URL/],
  ['redis://:secret%@localhost', /password in this URL/],
  ['redis://localhost/first', /database in this URL/],
  ['redis://localhost/-1', /database in this URL/],
  ['redis://localhost?db=first', /database in this URL/],
  ['redis://localhost?keyPrefix=a', /keyPrefix/],
])('%s is refused, and not quoted', (url, pattern) => {
  expect(() => readAddress(url)).toThrow(pattern);
  expect(() => readAddress(url)).not.toThrow(/secret/);
});

test('TLS names a server, but not an address', () => {
  const hosts = ['localhost', '127.0.0.1', '[::1]'];
  expect(hosts.map((host) => readAddress(`rediss://${host}`).servername)).toEqual([
    'localhost',
    undefined,
    undefined,
  ]);
});

describe.concurrent('connecting', () => {
  test('a Redis that is absent or silent gives a message', async ({ cluster }) => {
    const ports = [await freePort(), await cluster.listen((socket) => socket.resume())];
    const commands = ports.flatMap((port) =>
      [['run', 'gbm'], ['worker']].map((args) =>
        cluster.launch([...args, '--redis', `redis://:secret@127.0.0.1:${port}`]),
      ),
    );
    for (const { status, stderr } of await Promise.all(commands.map(({ ended }) => ended))) {
      expect(status).toBe(2);
      expect(stderr).toMatch(/cannot reach Redis at 127.0.0.1/);
      expect(stderr).not.toContain('secret');
    }
  });

  test.runIf(hasRedis)('a refusal comes with its cause', async ({ cluster }) => {
    const { port, url, admin } = await cluster.redis();
    const as = (user) => `redis://${user}@127.0.0.1:${port}`;
    await expectRefusal(`${url}/99`, /DB index is out of range/);
    await admin.acl('SETUSER', 'elsewhere', 'on', '>secret', '~other:*', '+@all');
    await expectRefusal(as('elsewhere:secret'), /NOPERM[^]*~bull:itogen:\*/);
    await admin.config('SET', 'requirepass', 'right');
    await expectRefusal(url, /NOAUTH[^]*Check the user and the password/);
    await expectRefusal(as(':secret'), /WRONGPASS[^]*Check the user and the password/);
    const quoting = await cluster.redis('--rename-command', 'AUTH', '');
    await expectRefusal(`redis://:secret@127.0.0.1:${quoting.port}`, /unknown command 'auth'/);
  });

  test.runIf(hasRedis)('a user needs no rights of an administrator', async ({ cluster }) => {
    const { port, admin } = await cluster.redis();
    const rights = ['~bull:itogen:*', '+@all', '-@dangerous', '-client'];
    await admin.acl('SETUSER', 'plain', 'on', '>a/b', ...rights);
    const url = `redis://plain:a%2Fb@127.0.0.1:${port}/2`;
    const { said } = await cluster.worker(url);
    const { status, stdout, stderr } = await cluster.launch([...SMALL_FLAGS, '--redis', url]).ended;
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    expect(withoutTime(JSON.parse(stdout))).toEqual(await bitsOf('gbm', SMALL));
    expect(said.filter((text) => !text.startsWith('chunks'))).toEqual([]);
  });

  test.runIf(hasRedis && hasOpenssl)('TLS is used, checked and named', async ({ cluster }) => {
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(scratch(), name));
    const request =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=localhost';
    spawnSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert]);
    const server = await cluster.redis();
    const names = new Set();
    const front = createServer({ key: readFileSync(key), cert: readFileSync(cert) }, (socket) => {
      names.add(socket.servername);
      tie(socket, connect(server.port, '127.0.0.1')).pipe(socket);
    });
    const port = await cluster.listen(undefined, front);
    await expectRefusal(`REDISS://localhost:${port}`, /self.signed[^]*NODE_EXTRA_CA_CERTS/);

    const trust = { NODE_EXTRA_CA_CERTS: cert };
    await cluster.launchWorker(`rediss://localhost:${port}`, trust);
    const driver = cluster.launch([...SMALL_FLAGS, '--redis', `REDISS://localhost:${port}`], trust);
    expect(withoutTime(JSON.parse((await driver.ended).stdout))).toEqual(
      await bitsOf('gbm', SMALL),
    );
    expect([...names]).toEqual(['localhost']);
  });
});

// By itself, because the slow link is in this process and must not be held up.
test.runIf(hasRedis)('a reply may take longer to arrive than the wait', async ({ cluster }) => {
  const server = await cluster.redis();
  await cluster.worker(server.url);
  const port = await cluster.listen(async (socket) => {
    try {
      for await (const data of tie(socket, connect(server.port, '127.0.0.1'))) {
        for (let from = 0; from < data.length; from += 5000) {
          socket.write(data.subarray(from, from + 5000));
          if (data.length > 5000) await sleep(60);
        }
      }
    } catch {
      // The driver has hung up.
    }
  });
  const options = { ...SMALL, paths: 2, saveEvery: 2e-4 };
  expect(await bitsOf('gbm', { ...options, redis: `redis://127.0.0.1:${port}`, wait: 3 })).toEqual(
    await bitsOf('gbm', options),
  );
});
