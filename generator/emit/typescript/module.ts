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
import type { HostLayout } from '../../../src/runtime/layout.js';
import { commentLines, inert } from './names.js';
import type { SolverParts } from './parts.js';

interface Heading {
  /** The first line, by which `generate` knows its own files. */
  readonly mark: string;
  readonly paragraphs: readonly string[];
  readonly scheme: string;
  /** The model's own run settings. */
  readonly settings: object;
}

/** What the `wasm` target adds to a module. */
export interface Vectorised {
  readonly binary: Uint8Array;
  readonly pages: number;
  readonly layout: HostLayout;
  /** The names in a result. */
  readonly outputs: readonly string[];
}

/** The version of the contract between generated solvers and the runtime. */
const SOLVER_FORMAT = 1;

/** Prettier recurses over the terms of a sum, and overflows the stack at about a thousand. */
const LONGEST_FORMATTED = 2000;

/** A long list of numbers, in lines of about the usual width. */
const wrapped = (list: string): string =>
  `[\n${`${list.slice(1, -1).replaceAll(',', ', ')}, `.replace(/(.{1,97},) /g, '  $1\n')}]`;

export async function printModule(
  parts: SolverParts,
  heading: Heading,
  vectorised?: Vectorised,
): Promise<string> {
  const longLines: string[] = [];
  const setAside = (line: string): string =>
    line.length > LONGEST_FORMATTED && line.endsWith(';')
      ? `$long(${longLines.push(line) - 1});`
      : line;
  const list = (data: readonly number[]): string => {
    const text = JSON.stringify(data);
    return text.length > LONGEST_FORMATTED ? `$data(${longLines.push(wrapped(text)) - 1})` : text;
  };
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
    ...(vectorised ? ['vectorised'] : []),
  ];
  const declared = parts.types.map(({ name }) => name).filter((name) => name !== 'Noise');
  const typeArguments = vectorised
    ? [...[...declared, 'unknown', 'unknown'].slice(0, 4), 'Output']
    : declared;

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
    ...(vectorised ? [outputType(vectorised)] : []),
    constant('defaults', 'Parameters', parts.defaults, "The model's parameter values."),
    ...parts.tables.map(({ name, data }) => constant(name, 'readonly number[]', list(data))),
    constant('noise', 'Noise', parts.noise, 'The working space of `advance`.'),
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
    ...(vectorised
      ? [
          constant(
            'vectorised',
            "NonNullable<Solver['vectorised']>",
            embedded(vectorised, parts, list),
            'The same steps as WebAssembly, for many paths at once.',
          ),
        ]
      : []),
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
    /(?<=^ +)\$long\((\d+)\);$|(?<=^const \S+ readonly number\[\] =\s+|^ +(?:\{ )?data: )\$data\((\d+)\)/gm;
  return inert(
    code.replace(
      setAsideBefore,
      (_, line?: string, data?: string) => longLines[Number(line ?? data)],
    ),
  );
}

const outputType = ({ outputs }: Vectorised): StatementStructures => ({
  kind: StructureKind.TypeAlias,
  name: 'Output',
  docs: ['The names in a result.'],
  isExported: true,
  leadingTrivia: '\n',
  type: outputs.map((name) => JSON.stringify(name)).join(' | ') || 'never',
});

/** A table that the module has already is not written again. */
function embedded(
  { binary, pages, layout: { tables, ...places } }: Vectorised,
  parts: SolverParts,
  list: (data: readonly number[]) => string,
): string {
  const shared = tables.map(
    ({ data, offset }) =>
      `{ data: ${parts.tables.find((own) => own.data === data)?.name ?? list(data)}, offset: ${offset} }`,
  );
  const layout = `{\n${JSON.stringify(places).slice(1, -1)}, tables: [${shared.join(', ')}] }`;
  const hex = Array.from(binary, (byte) => byte.toString(16).padStart(2, '0')).join('');
  return `{\npages: ${pages}, layout: ${layout}, binary: '${hex}' }`;
}
