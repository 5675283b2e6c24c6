#!/usr/bin/env node
// This file is not built, so that the command can explain an installation in which the build never ran.
import { existsSync } from 'node:fs';

const start = new URL('../dist/src/cli/start.js', import.meta.url);

if (existsSync(start)) await import(start.href);
else {
  process.stderr
    .write(`error: this copy of itogen was not built, because npm did not run its "prepare" script.
Install it from a tarball, which needs no script:
    git clone URL itogen-source
    (cd itogen-source && npm run setup && npm pack)
    npm install ./itogen-source/itogen-*.tgz
`);
  process.exitCode = 70;
}
