/** A solver as a TypeScript module for people to read and keep. Loads ts-morph and Prettier. */
import * as estree from 'prettier/plugins/estree';
import * as typescript from 'prettier/plugins/typescript';
// Prettier's main module looks for files of its own, which a bundle does not have.
import { format } from 'prettier/standalone';
import {
  Project,
  StructureKind,
  VariableDeclarationKind,
  type StatementStructures,
} from 'ts-morph';
import { commentLines, inert } from './names.js';
import type { SolverParts } from './parts.js';

export interface Heading {
  /** The first line, by which `generate` knows its own files. */
  readonly mark: string;
  readonly paragraphs: readonly string[];
  readonly scheme: string;
  /** The model's own run settings. */
  readonly settings: object;
}

/** The version of the contract between generated solvers and the runtime. */
const SOLVER_FORMAT = 1;

/** Prettier recurses over the terms of a sum, and overflows the stack at about a thousand. */
const LONGEST_FORMATTED = 2000;

/** A long list of numbers, in lines of about the usual width. */
const wrapped = (list: string): string =>
  `[\n${`${list.slice(1, -1).replaceAll(',', ', ')}, `.replace(/(.{1,97},) /g, '  $1\n')}]`;

export async function printModule(parts: SolverParts, heading: Heading): Promise<string> {
  const longLines: string[] = [];
  const setAside = (line: string): string =>
    line.length > LONGEST_FORMATTED && line.endsWith(';')
      ? `$long(${longLines.push(line) - 1});`
      : line;
  const constant = (
    name: string,
    type: string,
    initializer: string,
    doc?: string,
  ): StatementStructures => ({
    kind: StructureKind.VariableStatement,
    declarationKind: VariableDeclarationKind.Const,
    isExported: name === 'defaults',
    docs: doc ? [doc] : [],
    leadingTrivia: '\n',
    declarations: [{ name, type, initializer }],
  });
  const members = [
    `format: ${SOLVER_FORMAT}`,
    `scheme: ${JSON.stringify(heading.scheme)}`,
    `settings: ${JSON.stringify(heading.settings)}`,
    ...parts.members,
  ];
  const typeArguments = parts.types.map(({ name }) => name).filter((name) => name !== 'Noise');

  const statements: StatementStructures[] = [
    {
      kind: StructureKind.ImportDeclaration,
      isTypeOnly: true,
      namedImports: [
        'Fate',
        'Leg',
        'Random',
        ...(parts.members.includes('settingsFor') ? ['Settings'] : []),
        'Solver',
        ...(parts.members.includes('switches') ? ['Switches'] : []),
      ],
      moduleSpecifier: 'itogen/runtime',
    },
    ...parts.types.map(({ name, doc, fields }): StatementStructures => {
      const common = { name, docs: [doc], isExported: true, leadingTrivia: '\n' };
      return fields.length > 0
        ? { ...common, kind: StructureKind.Interface, properties: fields }
        : { ...common, kind: StructureKind.TypeAlias, type: 'Record<string, never>' };
    }),
    constant('defaults', 'Parameters', parts.defaults, "The model's parameter values."),
    ...parts.tables.map(({ name, initializer }) =>
      constant(
        name,
        'readonly number[]',
        initializer.length > LONGEST_FORMATTED
          ? `$data(${longLines.push(wrapped(initializer)) - 1})`
          : initializer,
      ),
    ),
    ...parts.functions.map(
      ({ name, doc, exported, parameters, returns, body }): StatementStructures => ({
        kind: StructureKind.Function,
        name,
        docs: [doc],
        isExported: exported,
        parameters: [...parameters],
        returnType: returns,
        statements: body.map(setAside).join('\n'),
      }),
    ),
    constant('solver', `Solver<${typeArguments.join(', ')}>`, `{\n${members.join(',\n')} }`),
    {
      kind: StructureKind.ExportAssignment,
      isExportEquals: false,
      expression: 'solver',
      leadingTrivia: '\n',
    },
  ];
  const file = new Project({ useInMemoryFileSystem: true }).createSourceFile('solver.ts', {
    statements,
  });
  const header = commentLines(heading.paragraphs.join('\n\n')).map((line) => ` * ${line}`);
  const text = [`// ${heading.mark}`, '', '/**', ...header, ' */', '', file.getFullText()].join(
    '\n',
  );
  const code = await format(text, {
    parser: 'typescript',
    plugins: [typescript, estree],
    singleQuote: true,
    printWidth: 100,
  });
  const setAsideBefore =
    /(?<=^ +)\$long\((\d+)\);$|(?<=^const \S+ readonly number\[\] =\s+)\$data\((\d+)\)/gm;
  return inert(
    code.replace(
      setAsideBefore,
      (_, line?: string, data?: string) => longLines[Number(line ?? data)],
    ),
  );
}
