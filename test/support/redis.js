/** Redis servers and workers on loopback, which end with the test that started them. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { Redis } from 'ioredis';
import { test as base } from 'vitest';
import { run, startWorker } from '../../src/index.ts';
import { available, launch, scratch, until, withoutTime } from './index.js';

export const hasRedis = available(spawnSync('redis-server', ['--version']).status === 0);

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export const bitsOf = async (model, options) => withoutTime(await run(model, options));

class Cluster {
  endings = [];

  /** A server that keeps nothing on disk. `admin` is a connection to it. */
  async redis(...settings) {
    const port = await freePort();
    const flags = ['--bind', '127.0.0.1', '--port', port, '--save', '', '--dir', scratch()];
    const server = {
      port,
      url: `redis://127.0.0.1:${port}`,
      admin: new Redis(port, '127.0.0.1', { lazyConnect: true, maxRetriesPerRequest: null }),
      async start() {
        server.child = spawn('redis-server', [...flags, ...settings]);
        let log = '';
        server.child.stdout.on('data', (text) => (log += text));
        await until(() => log.includes('Ready to accept') || server.child.exitCode !== null);
        if (server.child.exitCode !== null) throw new Error(log);
      },
      async kill() {
        if (server.child.kill('SIGKILL')) await once(server.child, 'close');
      },
    };
    server.admin.on('error', () => {});
    this.endings.push(server.kill, () => server.admin.disconnect());
    await server.start();
    return server;
  }

  /** Hands each connection to `onSocket`. */
  async listen(onSocket, server = createServer(onSocket)) {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    this.endings.push(() => server.close());
    return server.address().port;
  }

  /** A worker in this process. `said` has its messages. */
  async worker(redis, options) {
    const said = [];
    const onMessage = (text) => said.push(text);
    const { close } = await startWorker({ redis, threads: 1, lease: 4, onMessage, ...options });
    this.endings.push(close);
    return { said, close };
  }

  launch(args, env) {
    const command = launch(args, env);
    this.endings.push(() => command.child.kill('SIGKILL'));
    return command;
  }

  async launchWorker(url, env) {
    const worker = this.launch(['worker', '--redis', url, '--threads', 1, '--lease', 1], env);
    await until(() => worker.output.stderr.includes('waiting'));
    return worker;
  }
}

export const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Vitest reads the pattern
  async cluster({}, use) {
    const cluster = new Cluster();
    await use(cluster);
    for (const end of cluster.endings.reverse()) await end();
  },
});
