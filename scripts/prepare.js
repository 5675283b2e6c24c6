// npm runs this to build a clone: before it packs one, and when it installs from a git URL.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const shell = (command) => execSync(command, { stdio: ['ignore', process.stderr, 'inherit'] });

// A fresh clone has no compiler, nor has the one that `npm install --global` makes.
if (!existsSync('node_modules/typescript'))
  shell('npm ci --global=false --include=dev --ignore-scripts --no-audit');
// Checking would need the types of the optional dependencies, which may be absent.
shell('node node_modules/typescript/bin/tsc --noCheck');
// The bundler's binary is an optional dependency too, and without the bundle the command only starts later.
await import('./bundle.js').catch(({ message }) => console.error(`not bundled: ${message}`));
