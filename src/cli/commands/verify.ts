import type { Command } from 'commander';
import { VERIFY_OPTIONS } from '../../api/options.js';
import type { Verification } from '../../verify/report.js';
import { addFlags, jsonFlag, libraryOptions, type Flags } from '../flags.js';
import { table } from '../tables.js';
import { answer, Status, warn } from '../terminal.js';

const MOST_SHOWN = 40;

export function addVerify(program: Command): void {
  const command = program
    .command('verify')
    .description("derive a scheme's orders, and hold them against its claims")
    .argument('<scheme>', 'an id from "itogen schemes", or a tableau file');
  addFlags(command, VERIFY_OPTIONS)
    .option(...jsonFlag)
    .action(async (scheme: string, flags: Flags) => {
      const { verify } = await import('../../api/verify.js');
      const result = verify(scheme, libraryOptions(VERIFY_OPTIONS, flags));
      answer(result, flags.json, text);
      warn(result);
      if (!result.holds) process.exitCode = Status.doesNotHold;
    });
}

function text(result: Verification): string {
  const { scheme, by, noise, reach, classes, failed, symplectic, tolerance, equations, solutions } =
    result;
  const order = (value: number | null, goal: keyof typeof reach): string =>
    value === null ? 'none' : value === reach[goal] ? `${value} or more` : `${value}`;
  const rows = Object.entries(classes ?? { [noise ?? 'this model']: result }).map(
    ([name, orders]) => [
      name,
      order(orders.strongOrder, 'strong'),
      order(orders.weakOrder, 'weak'),
    ],
  );
  const method = {
    trees: tolerance
      ? `from trees, to a tolerance of ${tolerance}`
      : 'from trees, in exact arithmetic',
    series: 'from the series of its generated step',
    coefficients:
      'from its coefficients; the orders with noise are those that its source proves from them',
  }[by];
  const summary = [
    `${scheme}, ${method}${equations ? ', for all values of its symbols' : ''}`,
    table([['noise', 'strong order', 'weak order'], ...rows], Infinity),
    `deterministic order ${order(result.deterministicOrder, 'deterministic')}${symplectic === undefined ? '' : symplectic ? '; symplectic' : '; not symplectic'}`,
  ];
  if (result.invariantOrder !== undefined)
    summary.push(`order for the invariant measure ${order(result.invariantOrder, 'invariant')}`);
  if (result.recurrence?.zeroStable) {
    const { stronglyStable, errorConstant } = result.recurrence;
    summary.push(
      `the root condition holds ${stronglyStable ? 'strongly' : 'weakly'}; error constant ${errorConstant}`,
    );
  }
  if (equations) {
    const values = solutions!.map(
      (solution) =>
        Object.entries(solution)
          .map(([name, value]) => `${name} = ${value}`)
          .join(', ') || 'any values',
    );
    return [
      ...summary,
      ['The claims need:', ...equations.map((equation) => `  ${equation} = 0`)].join('\n'),
      values.length > 0
        ? ['Solved, and checked by substitution:', ...values].join('\n  ')
        : 'No solution was found.',
    ].join('\n\n');
  }
  if (failed.length === 0) return summary.join('\n\n');
  const lines = failed
    .slice(0, MOST_SHOWN)
    .map((failure) => [
      failure.kind,
      failure.noise ?? '',
      failure.tree,
      failure.differential ?? '',
      failure.residual,
    ]);
  const more =
    failed.length > MOST_SHOWN
      ? `\nand ${failed.length - MOST_SHOWN} more; --json has them all`
      : '';
  return [
    ...summary,
    `The claims fail at:\n${table([['condition', 'noise', 'tree', 'differential', 'residual'], ...lines], Infinity)}${more}`,
  ].join('\n\n');
}
