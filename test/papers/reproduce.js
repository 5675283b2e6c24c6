// npm run reproduce [-- NN...]: runs the experiments of all parts, or of these, and prints every check.
// docs/validation.md lists the parts and quotes some of their figures.
import { table } from '../../dist/src/cli/tables.js';
import { papers } from './catalogue.js';
import { isCounted } from './checks.js';

const all = await papers();
const wanted = process.argv.slice(2).map((number) => number.padStart(2, '0'));
const unknown = wanted.find((number) => !all.some((paper) => paper.number === number));
if (unknown) {
  console.error(`No part ${unknown}. The parts are ${all.map(({ number }) => number).join(', ')}.`);
  process.exit(2);
}

const HEADER = ['', 'reference', 'ours', 'criterion', ''];
const cells = ({ what, reference, ours, criterion, passes, kind = 'pass' }) => [
  what,
  reference,
  ours,
  criterion,
  passes ? kind : 'FAIL',
];

function tally(checks) {
  const share = (some) => `${some.filter(({ passes }) => passes).length} of ${some.length}`;
  const asides = checks.filter(({ kind }) => kind === 'aside');
  return `${share(checks.filter(isCounted))} checks pass, and ${share(asides)} asides hold`;
}

async function reproduce({ number, title, source, notes, experiments }) {
  console.log(`\n${number} ${title}\n${source}\n\n${notes.trim()}`);
  const checks = [];
  for (const { name, run } of experiments) {
    const own = await run({ quick: false });
    console.log(`\n${name}\n${table([HEADER, ...own.map(cells)])}`);
    checks.push(...own);
  }
  return checks;
}

const [checks, failed] = [[], []];
for (const paper of all) {
  if (wanted.length > 0 && !wanted.includes(paper.number)) continue;
  const own = await reproduce(paper);
  checks.push(...own);
  if (own.some(({ passes }) => !passes)) failed.push(paper.number);
}
console.log(`\n${tally(checks)}.`);
console.log(
  failed.length ? `Criteria were not met in ${failed.join(', ')}.` : 'All criteria were met.',
);
process.exitCode = failed.length ? 1 : 0;
