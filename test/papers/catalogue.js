import { readdirSync } from 'node:fs';

/**
 * Each NN-name.js exports `{ title, source, notes, experiments }`. An experiment has a `name` and a
 * `run({ quick })` that gives checks. The `headline` one also runs in `npm run test:slow`, with `quick` set.
 */
export async function papers() {
  const files = readdirSync(new URL('.', import.meta.url)).filter((name) =>
    /^\d\d-.*\.js$/.test(name),
  );
  return Promise.all(
    files.sort().map(async (file) => ({
      number: file.slice(0, 2),
      ...(await import(new URL(file, import.meta.url))).default,
    })),
  );
}
