// Checkpoints within a chunk, for paths that take long.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { expect, test } from 'vitest';
import { portableArtifact } from '../../src/compile/artifact.ts';
import { loadPortable } from '../../src/driver/load.ts';
import { Resumable } from '../../src/driver/underway.ts';
import { readPart, writePart } from '../../src/hosts/shard-file.ts';
import { run } from '../../src/index.ts';
import { inputsOf, scalarOutputs } from '../../src/job/work.ts';
import { integrateChunk } from '../../src/runtime/ensemble.ts';
import { resolveJob } from '../../src/source.ts';
import { file, launch, scratch, until, withoutTime } from '../support/index.js';
import { ring, SITE_MODELS } from '../support/sites.js';

const EXIT = { state: { x: 0 }, noise: 'W', equations: ['dx = dW'], stop: 'abs(x) >= 1' };
const WALLED = { state: { x: 1 }, noise: 'W', equations: ['dx = -log(x)*dt + 2*dW'] };

/** Runs chunk 0 on code that is loaded anew, and saves at every pause. */
async function course(job, stint, earlier, paths = job.plan.paths) {
  const bind = await loadPortable(portableArtifact({ ...job, plan: { paths } }, 'wasm'));
  const machine = bind(inputsOf(job), job.plan.seed);
  let steps = 0;
  const counted = {
    ...machine,
    advance: (leg) => ((steps += leg.to - leg.from), machine.advance(leg)),
  };
  const resumable = new Resumable(counted, machine.frames, 0, earlier);
  const work = integrateChunk(resumable, job.plan, 0, {
    outputs: scalarOutputs(job.kernel),
    stint,
  });
  const saves = [];
  let state = work.next();
  for (; !state.done; state = work.next()) saves.push(resumable.save());
  return { summary: state.value, saves: saves.filter(Boolean), steps };
}

test.each([
  ['one path', 'heston', { paths: 1 }],
  ['paths that stop, and change lanes', EXIT, { paths: 30, tEnd: 3 }],
  ['paths that fail', WALLED, { paths: 30, onFailure: 'drop' }],
  ['jumps', 'merton', { paths: 9 }],
  ['Sobol points', 'heston', { paths: 32, sampler: 'sobol' }],
  ['large paths, one after another', ring(2001), { paths: 2 }],
  ['a delay', SITE_MODELS['a delay'](300), { paths: 1 }],
])('from any pause, %s go on to the same bits', async (_, model, options) => {
  const grid = { seed: 3, tEnd: 1, dt: 1 / 200, saveAt: [0, 0.3, 0.5], check: false };
  const job = resolveJob(model, { ...grid, ...options });
  const whole = await course(job, 20 * job.plan.paths);
  expect(whole.saves.length).toBeGreaterThan(8);
  const left = [];
  for (const saved of whole.saves) {
    // The pauses of the later run fall elsewhere.
    const resumed = await course(job, 7 * job.plan.paths, saved);
    expect(resumed.summary).toEqual(whole.summary);
    left.push(resumed.steps);
    const again = resumed.saves[1];
    if (again) expect((await course(job, Infinity, again)).summary).toEqual(whole.summary);
  }
  expect(left[0]).toBeLessThan(whole.steps);
  expect(left.at(-1)).toBeLessThan(whole.steps / 4);
});

test('frames that do not fit the code are passed over', async () => {
  const job = resolveJob(ring(2001), { paths: 1, seed: 3, dt: 0.01, check: false });
  const whole = await course(job, 20);
  const { summary, steps } = await course(job, 20, whole.saves[2], 1000);
  expect({ summary, steps }).toEqual({ summary: whole.summary, steps: 100 });
});

test('a pause that came in a message from a worker process goes on from its file', async () => {
  const job = resolveJob('heston', { paths: 3, seed: 3, dt: 0.01, saveAt: [0.1], check: false });
  const whole = await course(job, 60);
  const checkpoint = join(scratch(), 'heston.checkpoint');
  writePart(checkpoint, { nodes: [], underway: [deserialize(serialize(whole.saves[2]))] });
  const [saved] = readPart(checkpoint).underway;
  expect(saved).toEqual(whole.saves[2]);
  expect((await course(job, 60, saved)).summary).toEqual(whole.summary);
});

test('a single path that is interrupted goes on from its checkpoint, with other threads', async () => {
  const model = file('ring.json', JSON.stringify(ring(50_000)));
  const checkpoint = join(scratch(), 'ring.checkpoint');
  const options = { scheme: 'euler-maruyama', paths: 1, seed: 1, dt: 5e-5, backend: 'wasm' };
  const flags = Object.entries({ ...options, checkpoint }).flatMap(([name, value]) => [
    `--${name}`,
    value,
  ]);
  const { child, ended } = launch(['run', model, ...flags, '--no-check', '--threads', 1]);
  const underway = () =>
    existsSync(checkpoint) && JSON.parse(readFileSync(checkpoint, 'utf8')).content.underway;
  await until(underway);
  child.kill('SIGINT');
  expect((await ended).status).toBe(130);
  const [{ steps }] = underway();
  expect(steps).toBeGreaterThan(0);

  // A run that starts again has the same bits. This copy claims nearly all steps, so only one that goes on is misled.
  const forged = join(scratch(), 'forged.checkpoint');
  const part = readPart(checkpoint);
  writePart(forged, { ...part, underway: [{ ...part.underway[0], steps: 19_999 }] });
  const rest = { ...options, check: false, threads: 2 };
  const misled = await run(model, { ...rest, checkpoint: forged });

  const fractions = [];
  const resumed = await run(model, {
    ...rest,
    checkpoint,
    onProgress: (own) => fractions.push(own),
  });
  expect(withoutTime(resumed)).toEqual(withoutTime(await run(model, rest)));
  expect(misled.observables).not.toEqual(resumed.observables);
  expect(fractions.length).toBeGreaterThan(20);
  expect(fractions.at(-1)).toBe(1);
  expect(underway()).toBeUndefined();
});
