import type { Command } from 'commander';
import type { ReplayOptions } from '../../api/replay.js';
import {
  addMethodFlags,
  jsonFlag,
  libraryOptions,
  modelArgument,
  onFailureFlag,
} from '../flags.js';
import { runText } from '../run-text.js';
import { answer } from '../terminal.js';
import { conclude } from './run.js';

export function addReplay(program: Command): void {
  const command = program
    .command('replay')
    .description('integrate on given noise')
    .argument(...modelArgument)
    .argument('<noise.csv>', 'a table like those that "noise" writes');
  addMethodFlags(command)
    .option('--out <file.csv>', 'write the paths, at every step')
    .option(...onFailureFlag)
    .option(...jsonFlag)
    .action(
      async (model: string, noise: string, flags: Record<string, unknown> & { json?: boolean }) => {
        const { replay } = await import('../../api/replay.js');
        const result = await replay(model, noise, libraryOptions<ReplayOptions>(flags));
        answer(result, flags.json, runText);
        conclude([result]);
      },
    );
}
