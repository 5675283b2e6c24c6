// Writes the solvers in generated/, three pages of docs/, schema/ and the runtime's binary. With --check it only reports what is stale.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { generate } from 'itogen';
import { format } from 'prettier';
import { modelSchema } from './model-schema.js';
import { PAGES } from './pages.js';
import { streamBinary } from './stream-binary.js';
import { tableauSchema } from './tableau-schema.js';

const SOLVERS = { heston: 'euler-maruyama', gbm: 'milstein', lorenz96: 'heun' };
const check = process.argv.includes('--check');

function report(file, status) {
  console.log(`${file}: ${status}`);
  if (status === 'stale') process.exitCode = 1;
}

function write(file, content) {
  const current = existsSync(file) && readFileSync(file, 'utf8') === content;
  if (!current && !check) writeFileSync(file, content);
  report(file, current ? 'current' : check ? 'stale' : 'written');
}

for (const [model, scheme] of Object.entries(SOLVERS)) {
  const out = `generated/${model}.ts`;
  report(out, (await generate(`models/${model}.yaml`, { scheme, out, check })).status);
}

write(
  'src/runtime/stream-binary.ts',
  await format(streamBinary(), { parser: 'typescript', singleQuote: true }),
);

for (const [name, page] of Object.entries(PAGES))
  write(`docs/${name}.md`, await format(page(), { parser: 'markdown' }));

for (const [name, schema] of Object.entries({ model: modelSchema(), tableau: tableauSchema() }))
  write(
    `schema/${name}.json`,
    await format(JSON.stringify(schema), { parser: 'json', printWidth: 100 }),
  );
