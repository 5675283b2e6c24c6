import type { Command } from 'commander';
import { latexName } from '../../../generator/algebra/notations.js';
import type { Derivation, Formula } from '../../api/derive.js';
import { DERIVE_OPTIONS } from '../../api/options.js';
import {
  addFlags,
  assignmentList,
  jsonFlag,
  libraryOptions,
  modelArgument,
  number,
  type Flags,
} from '../flags.js';
import { significant, table } from '../tables.js';
import { answer, warn } from '../terminal.js';

export function addDerive(program: Command): void {
  const command = program
    .command('derive')
    .description("show a model's structure, Itô operators and Jacobians")
    .argument(...modelArgument);
  addFlags(command, DERIVE_OPTIONS, {
    at: assignmentList('--at', number('--at')),
    operators: (name, earlier: string[] = []) => [...earlier, name],
  })
    .option(...jsonFlag)
    .action(async (model: string, flags: Flags) => {
      const { derive } = await import('../../api/derive.js');
      const { modelAsYaml } = await import('../../source.js');
      const options = libraryOptions(DERIVE_OPTIONS, flags);
      const asModel = ({ modified }: Derivation): string => modelAsYaml(modified).trimEnd();
      const plain =
        options.modified !== undefined && !options.at && !options.operators ? asModel : text;
      const result = derive(model, options);
      answer(result, flags.json, options.latex ? latex : plain);
      warn(result);
    });
}

function text(derivation: Derivation): string {
  const { states, structure, evidence, operators, jacobians, jumps, events } = derivation;
  const findings = Object.entries(evidence).map(([name, { by, reason }]) => [
    name,
    structure[name as keyof typeof structure] ? 'yes' : 'no',
    reason ?? by,
  ]);
  if (derivation.roughness) findings.push(['smooth', 'no', derivation.roughness]);
  const shown = ({ expression, value }: Formula): string =>
    value === undefined
      ? expression
      : `${expression}  =  ${value === null ? 'undefined' : significant(value, 10)}`;
  const rows = (name: string, entries: [string, Formula][]): string[][] => {
    const nonzero = entries.filter(([, { expression }]) => expression !== '0');
    return nonzero.length === 0
      ? [[name, '', '0']]
      : nonzero.map(([label, formula], i) => [i === 0 ? name : '', label, shown(formula)]);
  };
  const vectors = Object.entries(operators).flatMap(([name, vector]) =>
    rows(
      name,
      vector.map((formula, i) => [states[i], formula]),
    ),
  );
  const matrices = Object.entries(jacobians).flatMap(([name, matrix]) =>
    rows(
      name,
      matrix.flatMap((row, i) =>
        row.map((formula, j): [string, Formula] => [
          `${states[i]}, ${states[j].replace(']', '_]')}`,
          formula,
        ]),
      ),
    ),
  );
  const effects = jumps.flatMap(({ name, rate, marks, effect }) => [
    [name, 'rate', shown(rate)],
    ...Object.entries(marks).map(([mark, law]) => ['', `mark ${mark}`, law]),
    ...rows(
      '',
      effect.map((formula, i) => [`adds to ${states[i]}`, formula]),
    ),
  ]);
  const sections = {
    Structure: findings,
    'Operators of the Itô form (zero entries left out)': vectors,
    'Jacobians (row, column)': matrices,
    ...(jumps.length > 0 && { 'Jumps (all of the above is of the motion between them)': effects }),
    ...(events && {
      'Events (all of the above is of the motion between them)': events.map((line) => [line]),
    }),
  };
  return Object.entries(sections)
    .map(([title, body]) => `${title}\n${table(body, Infinity).replace(/^/gm, '  ')}`)
    .join('\n\n');
}

function latex({ states, operators, jacobians, jumps }: Derivation): string {
  const matrix = (rows: readonly (readonly Formula[])[]): string =>
    `\\begin{pmatrix} ${rows.map((row) => row.map((formula) => formula.latex).join(' & ')).join(' \\\\ ')} \\end{pmatrix}`;
  const symbol = (name: string): string =>
    name.replace(/L(\d+(?:\[\w+\])?)/g, 'L^{$1}').replace(/b(\d+(?:\[\w+\])?)/g, 'b_{$1}');
  const names = states.map((label) => label.replace(/^[^[]+/, latexName));
  const lines = [
    `x &= \\begin{pmatrix} ${names.join(' \\\\ ')} \\end{pmatrix}`,
    ...Object.entries(operators).map(
      ([name, vector]) => `{${symbol(name)}} &= ${matrix(vector.map((formula) => [formula]))}`,
    ),
    ...Object.entries(jacobians).map(
      ([name, rows]) => `\\partial_x ${symbol(name)} &= ${matrix(rows)}`,
    ),
    ...jumps.map(
      ({ name, rate, effect }) =>
        `\\Delta_{${latexName(name)}} x &= ${matrix(effect.map((formula) => [formula]))} \\text{ at the rate } ${rate.latex}`,
    ),
  ];
  return `\\begin{align*}\n${lines.join(' \\\\\n')}\n\\end{align*}`;
}
