import type { Command } from 'commander';
import { VERIFY_OPTIONS } from '../../api/options.js';
import { addFlags, jsonFlag, libraryOptions, type Flags } from '../flags.js';
import { answer, Status, warn } from '../terminal.js';
import { verificationText } from '../verify-text.js';

export function addVerify(program: Command): void {
  const command = program
    .command('verify')
    .description("derive a scheme's orders, and hold them against its claims")
    .argument('<scheme>', 'an id from "itogen schemes", or the file of a tableau or a formula');
  addFlags(command, VERIFY_OPTIONS)
    .option(...jsonFlag)
    .action(async (scheme: string, flags: Flags) => {
      const { verify } = await import('../../api/verify.js');
      const result = verify(scheme, libraryOptions(VERIFY_OPTIONS, flags));
      answer(result, flags.json, verificationText);
      warn(result);
      if (!result.holds) process.exitCode = Status.doesNotHold;
    });
}
