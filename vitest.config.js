import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  test: {
    // Installing needs the registry and a browser, so it has its own command: npm run test:install.
    include: [mode === 'install' ? 'test/install/*.test.js' : 'test/**/*.test.js'],
    exclude: mode === 'install' ? [] : ['test/install/**'],
    globalSetup: 'test/support/setup.js',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // No test mocks a module, and loading the compiler once a worker saves a fifth of the time.
    isolate: false,
  },
}));
