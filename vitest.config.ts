import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Apollo loads graphql's CommonJS build, and a schema cannot mix classes from two copies.
  resolve: { alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }] },
  test: {
    include: ['test/**/*.test.ts'],
    // NAME.sqlite.test.ts and NAME.mysql.test.ts belong to one run only; every other file runs on both engines.
    exclude: [process.env.FLEETGRAPH_TEST_DATABASE ? '**/*.sqlite.test.ts' : '**/*.mysql.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    // Importing the server takes seconds, and it keeps no state in modules.
    isolate: false,
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // A zone with an odd offset, so that nothing passes only in UTC.
    env: { TZ: 'Asia/Kathmandu', APOLLO_TELEMETRY_DISABLED: '1' },
  },
});
