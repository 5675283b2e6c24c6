// Writes the solvers in generated/. With --check it only reports those that are stale.
import { generate } from 'itogen';

const SOLVERS = { heston: 'euler-maruyama', gbm: 'milstein', lorenz96: 'heun' };
const check = process.argv.includes('--check');

for (const [model, scheme] of Object.entries(SOLVERS)) {
  const out = `generated/${model}.ts`;
  const { status } = await generate(`models/${model}.yaml`, { scheme, out, check });
  console.log(`${out}: ${status}`);
  if (status === 'stale') process.exitCode = 1;
}
