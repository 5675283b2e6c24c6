// npm run reproduce [-- NN...]: runs the papers' experiments, and rewrites their sections of docs/papers.md.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { format } from 'prettier';
import { table } from '../../dist/src/cli/tables.js';
import { papers } from './catalogue.js';
import { isCounted } from './checks.js';
import { SCOPE } from './scope.js';

const PAGE = new URL('../../docs/papers.md', import.meta.url);
const markdownRow = (row) => `| ${row.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
const markdownTable = (header, rows) =>
  [header, header.map(() => '---'), ...rows].map(markdownRow).join('\n');

const INTRODUCTION = `# The papers

\`npm run reproduce\` runs each paper's experiments through the library in over half an hour on two cores, and writes this page;
\`npm run reproduce -- 13\` does one paper, and prints every check. The tables here hold each paper's
headline experiment. A reference value is the paper's own unless the text says otherwise.

A check is counted only if its number comes from itogen and it has a criterion that can fail. An _aside_ is computed by the experiment's own code,
as a comparison method or a reference value is: it must hold too, and is counted apart. A number that is _reported_ has no criterion. No check depends on a time.

## What is built

[The catalogue](catalogue.md) has each scheme's orders and options.

${markdownTable(['Paper', 'Built', 'Not built'], SCOPE)}

`;

const all = await papers();
const wanted = process.argv.slice(2).map((number) => number.padStart(2, '0'));
const unknown = wanted.find((number) => !all.some((paper) => paper.number === number));
if (unknown) {
  console.error(
    `No paper ${unknown}. The papers are ${all.map(({ number }) => number).join(', ')}.`,
  );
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
  const [asides, reports] = ['aside', 'reported'].map((name) =>
    checks.filter(({ kind }) => kind === name),
  );
  const share = (some, outcome) =>
    some.length > 0 && `${some.filter(({ passes }) => passes).length} of ${some.length} ${outcome}`;
  return [
    share(checks.filter(isCounted), 'checks pass'),
    share(asides, 'asides hold'),
    ...reports.map(
      ({ what, reference, ours }) => `${what}: ${ours}${reference && ` (paper: ${reference})`}`,
    ),
  ]
    .filter(Boolean)
    .join('; ');
}

async function reproduce({ number, title, source, notes, experiments }) {
  console.log(`\n${number} ${title}`);
  const [headlines, others] = [[], []];
  for (const { name, headline, run } of experiments) {
    const checks = await run({ quick: false });
    if (checks.some(({ passes }) => !passes)) process.exitCode = 1;
    console.log(`\n${name}\n${table([HEADER, ...checks.map(cells)])}`);
    if (headline) headlines.push(`**${name}**`, markdownTable(HEADER, checks.map(cells)));
    else others.push(`- ${name}: ${tally(checks)}.`);
  }
  return `${[`## ${number} ${title}`, source, ...headlines, others.join('\n'), notes.trim()].join('\n\n')}\n\n`;
}

const old = existsSync(PAGE) ? readFileSync(PAGE, 'utf8').split(/^(?=## )/m) : [];
const sections = [];
for (const paper of all) {
  const due = wanted.length === 0 || wanted.includes(paper.number);
  sections.push(
    due
      ? await reproduce(paper)
      : (old.find((section) => section.startsWith(`## ${paper.number} `)) ?? ''),
  );
}
writeFileSync(PAGE, await format(INTRODUCTION + sections.join('\n'), { parser: 'markdown' }));
console.log(process.exitCode ? '\nSome criteria were not met.' : '\nAll criteria were met.');
