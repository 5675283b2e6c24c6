import type { Command } from 'commander';
import { WORKER_OPTIONS } from '../../hosts/cluster/worker-options.js';
import type { WorkerOptions } from '../../hosts/cluster/worker.js';
import { addFlags } from '../flags.js';
import { progress } from '../progress.js';
import { printable } from '../terminal.js';

export function addWorker(program: Command): void {
  const command = program.command('worker').description('serve "run --redis" until stopped');
  addFlags(command, WORKER_OPTIONS).action(async (options: WorkerOptions) => {
    progress.clear();
    const { startWorker } = await import('../../hosts/cluster/worker.js');
    const say = (text: string): void => void process.stderr.write(`${printable(text)}\n`);
    const worker = await startWorker({ ...options, onMessage: say });
    await new Promise((resolve) => {
      ['SIGINT', 'SIGTERM'].forEach((signal) => process.once(signal, resolve));
      say('waiting for jobs');
    });
    await worker.close();
  });
}
