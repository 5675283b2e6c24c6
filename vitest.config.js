import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

/**
 * Tests name the source and run its build, which `npm test` renews first. Node then loads it directly, and
 * the symbolic work is not slowed by a module runner.
 */
const built = {
  find: /^(?:\.\.\/)+((?:generator|schemes|src)\/.*)\.ts$/,
  replacement: `${fileURLToPath(new URL('dist', import.meta.url))}/$1.js`,
};

/**
 * The files that would take `npm test` past two minutes on two cores. `npm run test:slow` runs them. Every area
 * of the product keeps files in the first tier, and test/released stays there whole.
 */
const SLOW = [
  'algebra/rewrites',
  'build/folders',
  'build/plugin',
  'cli/commands',
  'docs',
  'fitting/calibrate',
  'fitting/fit',
  'run/bias',
  'run/bundled',
  'run/c-target',
  'run/crossings',
  'run/culprits',
  'run/formats',
  'run/passage',
  'run/cluster',
  'run/cluster-connection',
  'run/cluster-restarts',
  'run/event-mixtures',
  'run/host',
  'run/native',
  'run/signals',
  'run/splitting',
  'run/switches',
  'run/underway',
  'input/fuzz',
  'kernel/elementary',
  'kernel/readable',
  'kernel/sites',
  'model/examples',
  'model/indexed',
  'model/meaning',
  'model/roughness',
  'model/shapes',
  'papers/headlines',
  'plots/figures',
  'runtime/path',
  'runtime/stream',
  'runtime/vectorised',
  'schemes/areas',
  'schemes/cayley',
  'schemes/classic',
  'schemes/exponential',
  'schemes/fit',
  'schemes/formula',
  'schemes/implicit',
  'schemes/invariants',
  'schemes/jumps',
  'schemes/langevin',
  'schemes/large',
  'schemes/lawson-transform',
  'schemes/multistep',
  'schemes/runge-kutta',
  'schemes/taylor',
  'schemes/transitions',
  'studies/adaptive',
  'studies/areas',
  'studies/compare',
  'studies/greeks',
  'studies/quantiles',
  'studies/sensitivities',
  'studies/slopes',
  'studies/sobol',
  'studies/tolerance',
  'studies/variance',
  'verify/catalogue',
  'verify/jumps',
  'verify/trees',
].map((name) => `test/${name}.test.js`);

/** Installing needs the registry and a browser, so it has its own command: npm run test:install. */
const INSTALL = ['test/install/*.test.js'];

/** By `--mode`. The first tier is all that the others leave, so that no file is in none. */
const TIERS = {
  quick: { include: ['test/**/*.test.js'], exclude: [...SLOW, ...INSTALL] },
  slow: { include: SLOW },
  install: { include: INSTALL },
};

/** Without a mode, as in `npx vitest run FILE`, a file of either tier can be named. */
const BOTH = { include: ['test/**/*.test.js'], exclude: INSTALL };

export default defineConfig(({ mode }) => ({
  resolve: { alias: [built] },
  test: {
    ...(TIERS[mode] ?? BOTH),
    server: { deps: { external: [/\/dist\//] } },
    globalSetup: 'test/support/setup.js',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // No test mocks a module, and loading the compiler once a worker saves a fifth of the time.
    isolate: false,
  },
}));
