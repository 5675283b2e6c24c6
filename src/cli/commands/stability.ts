import type { Command } from 'commander';
import { STABILITY_OPTIONS } from '../../api/options.js';
import type { Criterion, Stability } from '../../studies/results.js';
import { addFlags, jsonFlag, libraryOptions, numbers, type Flags } from '../flags.js';
import { significant, table } from '../tables.js';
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

const heading = (scheme: string): string =>
  `${scheme} on dX = a X dt + b X dW, with x = a h and y = b² h`;

function pointsText({ scheme, points }: Stability): string {
  const word = (stable: boolean): string => (stable ? 'stable' : 'unstable');
  const cells = ({ value, error, stable, equationStable }: Criterion): string[] => [
    value === null ? 'fails' : `${significant(value, 5)} ± ${significant(error, 1)}`,
    `${word(stable)}${stable === equationStable ? '' : ', unlike the equation'}`,
  ];
  const rows = points.map(({ x, y, meanSquare, almostSure }) => [
    significant(x),
    significant(y),
    ...cells(meanSquare),
    ...cells(almostSure),
  ]);
  const header = ['x', 'y', 'factor of E X²', '', 'growth of log |X|', ''];
  return `${heading(scheme)}\n\n${table([header, ...rows], Infinity)}`;
}

function gridText({ scheme, points }: Stability): string {
  const row = (label: string, criteria: Criterion[]): string[] => [
    label,
    ...[
      criteria.filter(({ stable }) => stable),
      criteria.filter(({ equationStable }) => equationStable),
      criteria.filter(({ stable, equationStable }) => stable && equationStable),
    ].map(({ length }) => `${((100 * length) / points.length).toFixed(1)}%`),
  ];
  const rows = [
    [`stable share of ${points.length} cells`, 'scheme', 'equation', 'both'],
    row(
      'in mean square',
      points.map(({ meanSquare }) => meanSquare),
    ),
    row(
      'almost surely',
      points.map(({ almostSure }) => almostSure),
    ),
  ];
  return `${heading(scheme)}\n\n${table(rows)}`;
}
