// The pages of docs/ that are written from the code.
import { schemes } from 'itogen';
import { ERROR_CODES, WARNING_CODES } from '../dist/generator/codes.js';
import { ALL_OPTIONS, conflictOf } from '../dist/src/compile/conflicts.js';
import { flagOf } from '../dist/src/job/option.js';

const row = (cells) =>
  `| ${cells.map((cell) => String(cell ?? '–').replaceAll('|', '\\|')).join(' | ')} |`;
const table = (header, rows) => [header, header.map(() => '---'), ...rows].map(row).join('\n');
const code = (text) => `\`${text}\``;

const takers = new Map();
for (const { id, options } of schemes()) {
  for (const option of Object.entries(options))
    takers.set(option.join('\n'), [...(takers.get(option.join('\n')) ?? []), code(id)]);
}

const catalogue = () => `# The catalogue

\`npm run generate\` writes this page from the code. Orders are for the widest class of noise that a scheme
accepts, and for smooth coefficients. "Needs" is what it asks of a model besides; \`itogen schemes MODEL\` gives the verdict for one.
"Derived" says whether [\`verify\`](verification.md) computes the orders from the scheme itself.

${table(
  ['Scheme', 'Noise', 'Needs', 'Strong', 'Weak', 'Derived', 'Source'],
  schemes().map(({ id, noise, condition, strongOrder, weakOrder, notDerived, source }) => [
    code(id),
    noise[0],
    condition,
    strongOrder,
    weakOrder,
    notDerived ? `no: ${notDerived}` : 'yes',
    source,
  ]),
)}

## Options

${table(
  ['Option', 'Of', 'Means'],
  [...takers].map(([option, ids]) => [
    code(option.split('\n')[0]),
    ids.join(', '),
    option.split('\n')[1],
  ]),
)}
`;

const names = Object.keys(ALL_OPTIONS).filter((name) => {
  const { flag, needs, rulesOut } = ALL_OPTIONS[name];
  return flag && (needs ?? rulesOut);
});
const flag = (name) => `\`${flagOf(name, ALL_OPTIONS[name])}\``;

const conflict = (a, b) => conflictOf(a, b) ?? conflictOf(b, a);

const combinations = () => `# What combines

\`npm run generate\` writes this page from what each option needs and rules out. Two options of \`run\` that no row pairs go
together. The library's options have the same names; \`onPath\` is like \`--out\`. With \`--shard\`, \`--out\` names the shard file, and conflicts with nothing.
A model can rule out more: [stops](events.md#stops) do, and \`--hermite\` refuses [controls](accuracy.md#control-variates).

${table(
  ['Option', 'Is refused with'],
  names.map((name) => [
    flag(name),
    names
      .filter((other) => conflict(name, other))
      .map(flag)
      .join(', '),
  ]),
)}
`;

const meanings = (codes) =>
  table(
    ['Code', 'Means'],
    Object.entries(codes).map(([name, meaning]) => [code(name), meaning]),
  );
const messages = () => `# Warnings and errors

The words of a message may change from one release to the next, and its code does not. The command prints the code in
brackets. In a result \`warningCodes[i]\` belongs to \`warnings[i]\`, and an \`InputError\` has a \`code\`.
\`npm run generate\` writes this page from the code.

## Warnings

${meanings(WARNING_CODES)}

## Errors

${meanings(ERROR_CODES)}
`;

export const PAGES = { catalogue, combinations, messages };
