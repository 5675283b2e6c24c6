import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Tests write, and cache native code, only under one folder of their own. */
export default function setup() {
  const root = mkdtempSync(join(tmpdir(), 'itogen-test-'));
  process.env.ITOGEN_TEST_ROOT = root;
  process.env.ITOGEN_CACHE = join(root, 'cache');
  return () => rmSync(root, { recursive: true, force: true });
}
