import type { Command } from 'commander';
import { STABILITY_OPTIONS } from '../../api/options.js';
import { addFlags, jsonFlag, libraryOptions, numbers, type Flags } from '../flags.js';
import { gridText, pointsText } from '../study-text.js';
import { answer, warn } from '../terminal.js';

export function addStability(program: Command): void {
  const command = program
    .command('stability')
    .description('find where a scheme is stable on dX = a X dt + b X dW')
    .argument('<id>', 'a scheme from "itogen schemes"');
  addFlags(command, STABILITY_OPTIONS, {
    at: (text, earlier: number[][] = []) => [...earlier, numbers('--at')(text)],
  })
    .option(...jsonFlag)
    .action(async (id: string, flags: Flags) => {
      const { stability } = await import('../../api/stability.js');
      const result = await stability(id, libraryOptions(STABILITY_OPTIONS, flags));
      answer(result, flags.json, flags.at ? pointsText : gridText);
      warn(result);
    });
}
