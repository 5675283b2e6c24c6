// The page that shows which options of a run go together.
import { ALL_OPTIONS, conflictOf } from '../dist/src/compile/conflicts.js';
import { flagOf } from '../dist/src/job/option.js';

const names = Object.keys(ALL_OPTIONS).filter((name) => {
  const { flag, needs, rulesOut } = ALL_OPTIONS[name];
  return flag && (needs ?? rulesOut);
});
const flag = (name) => `\`${flagOf(name, ALL_OPTIONS[name])}\``;

const conflict = (a, b) => conflictOf(a, b) ?? conflictOf(b, a);

export const combinationsPage = (table) => `# What combines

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
