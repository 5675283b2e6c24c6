import { spawnSync } from 'node:child_process';
import { expect } from 'vitest';
import { available } from './index.js';

/** Debian's NumPy belongs to the system's Python, which need not be the first on the path. */
const python = ['python3', '/usr/bin/python3'].find(
  (command) => spawnSync(command, ['-c', 'import numpy']).status === 0,
);

export const hasNumpy = available(python);

const LOAD = `
import json, sys, numpy as np
a = np.load(sys.argv[1])
print(json.dumps({'shape': a.shape, 'dtype': str(a.dtype), 'hex': a.tobytes().hex()}))
`;

/** What a plain `np.load` makes of the file. */
export function loadWithNumpy(file) {
  expect(python, 'python3 with NumPy').toBeDefined();
  const options = { encoding: 'utf8', maxBuffer: 2 ** 28 };
  const { status, stdout, stderr } = spawnSync(python, ['-c', LOAD, file], options);
  if (status !== 0) throw new Error(stderr);
  const { hex, ...array } = JSON.parse(stdout);
  return { ...array, bytes: Buffer.from(hex, 'hex') };
}
