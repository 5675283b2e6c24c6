import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

/** Imports run one way: src -> schemes -> generator, and generated -> the runtime. */
const layer = (files, regex, message) => ({
  files: [files],
  rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
});

export default defineConfig(
  { ignores: ['dist/', 'test/fixtures/'] },
  js.configs.recommended,
  { files: ['**/*.js'], languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  // Generated solvers assert their array entries, so that they also pass noUncheckedIndexedAccess.
  { files: ['generated/**'], rules: { '@typescript-eslint/no-unnecessary-type-assertion': 'off' } },
  layer(
    'generator/**',
    '^node:|/(src|schemes|generated)/',
    'The generator turns text into text, and knows no scheme.',
  ),
  layer(
    'schemes/**',
    '^node:|/(src|generated|emit|lower)/',
    'A scheme knows the model and the kernel language only.',
  ),
  layer('src/runtime/**', '^(?!\\./)', 'The runtime imports nothing.'),
  layer('generated/**', '^(?!itogen/runtime$)', 'A generated solver needs only the runtime.'),
);
