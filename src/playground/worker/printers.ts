/**
 * The packages that print TypeScript are most of the page's size. They are a script of their own, which goes before
 * the worker's once such code is wanted, and whose `require` the worker then finds.
 */
import * as estree from 'prettier/plugins/estree';
import * as typescript from 'prettier/plugins/typescript';
import * as prettier from 'prettier/standalone';
import { Project, StructureKind, VariableDeclarationKind } from 'ts-morph';

const PACKAGES: Readonly<Record<string, object>> = {
  'prettier/plugins/estree': estree,
  'prettier/plugins/typescript': typescript,
  'prettier/standalone': prettier,
  'ts-morph': { Project, StructureKind, VariableDeclarationKind },
};

Object.assign(globalThis, { require: (name: string) => PACKAGES[name] });
