import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { playground } from '../../src/index.ts';
import { file, scratch } from '../support/index.js';

const MODEL = `name: "</script><!-- $& $'"
tables: { f: { file: curves/f.csv } }
state: { x: f(1) }
drift: { x: 0 }
`;

function project() {
  const model = file('mine.yaml', MODEL);
  mkdirSync(join(dirname(model), 'curves'));
  file('curves/f.csv', '0,1\n1,2\n', dirname(model));
  file('secret.txt', 'not for the page', dirname(model));
  return model;
}

/** As a browser ends the element. */
const openingIn = (html) => JSON.parse(/id="opening"[^>]*>(.*?)<\/script/is.exec(html)[1]);

describe('the server', () => {
  let page;
  beforeAll(async () => void (page = await playground(project(), { port: 0 })));
  afterAll(() => page.close());

  const ask = (path, options) =>
    new Promise((resolve, reject) => {
      const answer = async (response) => resolve([response.statusCode, await text(response)]);
      request(page.url, { path, ...options }, answer)
        .on('error', reject)
        .end();
    });

  test('is on loopback, and its page holds the model and its data', async () => {
    expect(page.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    const [status, html] = await ask('/?any');
    const { name, model, files } = openingIn(html);
    expect([status, name, model, files]).toEqual([
      200,
      'mine.yaml',
      MODEL,
      { 'curves/f.csv': '0,1\n1,2\n' },
    ]);
    expect(await ask('/page.js', { method: 'HEAD' })).toEqual([200, '']);
  });

  test.each([
    '/secret.txt',
    '/mine.yaml',
    '/../../package.json',
    '/%2e%2e/home.js',
    '/constructor',
  ])('has no %s', async (path) => expect(await ask(path)).toEqual([404, 'No such file.\n']));

  test('refuses other methods, and a request that was meant for another host', async () => {
    expect((await ask('/', { method: 'POST' }))[0]).toBe(405);
    for (const host of ['example.invalid', 'localhost.example.invalid'])
      expect((await ask('/', { headers: { host } }))[0]).toBe(403);
  });

  test('says that its port is in use', () =>
    expect(playground('gbm', { port: Number(new URL(page.url).port) })).rejects.toThrow(
      /port \d+: it is in use/,
    ));
});

describe('a folder', () => {
  test("is renewed, beside the user's own files", async () => {
    const outDir = dirname(file('notes.txt', 'mine'));
    await playground('gbm', { outDir });
    const { files } = await playground({ state: { x: 1 } }, { outDir });
    expect(openingIn(readFileSync(join(outDir, 'index.html'), 'utf8')).model).toBe(
      'state:\n  x: 1\n',
    );
    expect(
      readdirSync(outDir)
        .map((name) => join(outDir, name))
        .sort(),
    ).toEqual([...files, join(outDir, 'notes.txt')].sort());
    expect(readFileSync(join(outDir, 'licences.txt'), 'utf8')).toMatch(
      /codemirror.*katex.*ts-morph/s,
    );
  });

  test("gets nothing if one of its names is the user's", async () => {
    const outDir = dirname(file('worker.js', 'mine'));
    await expect(playground('gbm', { outDir })).rejects.toMatchObject({ code: 'file-protected' });
    expect([readdirSync(outDir), readFileSync(join(outDir, 'worker.js'), 'utf8')]).toEqual([
      ['worker.js'],
      'mine',
    ]);
  });

  test('is not made for a model whose data is missing, but is for one that must be mended', async () => {
    const outDir = join(scratch(), 'site');
    await expect(playground(file('m.yaml', MODEL), { outDir })).rejects.toThrow(
      /m\.yaml:2.*no file/,
    );
    expect(existsSync(outDir)).toBe(false);
    await playground(file('m.yaml', 'state: {'), { outDir });
    expect(openingIn(readFileSync(join(outDir, 'index.html'), 'utf8')).model).toBe('state: {');
  });
});
