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

export default defineConfig(({ mode }) => ({
  resolve: { alias: [built] },
  test: {
    // Installing needs the registry and a browser, so it has its own command: npm run test:install.
    include: [mode === 'install' ? 'test/install/*.test.js' : 'test/**/*.test.js'],
    exclude: mode === 'install' ? [] : ['test/install/**'],
    server: { deps: { external: [/\/dist\//] } },
    globalSetup: 'test/support/setup.js',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // No test mocks a module, and loading the compiler once a worker saves a fifth of the time.
    isolate: false,
  },
}));
