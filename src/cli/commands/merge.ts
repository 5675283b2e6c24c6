import type { Command } from 'commander';
import { jsonFlag } from '../flags.js';
import { runText } from '../run-text.js';
import { answer } from '../terminal.js';
import { conclude } from './run.js';

export function addMerge(program: Command): void {
  program
    .command('merge')
    .description('join the shards of a run into its result')
    .argument('<files...>', 'the files that "run --shard" wrote')
    .option(...jsonFlag)
    .action(async (files: string[], { json }: { json?: boolean }) => {
      const { merge } = await import('../../api/shards.js');
      const result = merge(files);
      answer(result, json, runText);
      conclude([result]);
    });
}
