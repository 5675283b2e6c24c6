import type { Command } from 'commander';
import { REPLAY_OPTIONS } from '../../api/options.js';
import { addFlags, jsonFlag, libraryOptions, modelArgument, type Flags } from '../flags.js';
import { runText } from '../run-text.js';
import { answer } from '../terminal.js';
import { conclude } from './run.js';

export function addReplay(program: Command): void {
  const command = program
    .command('replay')
    .description('integrate on given noise')
    .argument(...modelArgument)
    .argument('<noise.csv>', 'a table like those that "noise" writes');
  addFlags(command, REPLAY_OPTIONS)
    .option(...jsonFlag)
    .action(async (model: string, noise: string, flags: Flags) => {
      const { replay } = await import('../../api/replay.js');
      const result = await replay(model, noise, libraryOptions(REPLAY_OPTIONS, flags));
      answer(result, flags.json, runText);
      conclude([result]);
    });
}
