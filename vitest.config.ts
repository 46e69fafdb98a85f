import { type ViteUserConfig, defineConfig } from 'vitest/config';

/** A file belongs to the first project that names it. */
const PROJECTS = {
  browser: ['test/dashboard/**/*.test.ts'],
  // Outside clients, and the command line.
  programs: [
    'test/{clients,demo,tooling}/**/*.test.ts',
    'test/**/{command,commands,compiler,start-and-stop,stopping.sqlite,tutorial.sqlite}.test.ts',
  ],
  // The gateway and the platform, and a sample of every subgraph. Keep it under a minute.
  quick: [
    'test/platform/**/*.test.ts',
    'test/gateway/{conventions.sqlite,dialect,fixed-documents,limits,protocol}.test.ts',
    'test/*/{articles,environments,graph,search,shipped}.test.ts',
    'test/{docs/pages,releases/programs}.sqlite.test.ts',
  ],
  server: ['test/**/*.test.ts'],
};

// NAME.sqlite.test.ts and NAME.mysql.test.ts belong to one run only; every other file runs on both engines.
const OTHER_ENGINE = process.env.FLEETGRAPH_TEST_DATABASE ? '**/*.sqlite.test.ts' : '**/*.mysql.test.ts';

export const shared = {
  // Apollo loads graphql's CommonJS build, and a schema cannot mix classes from two copies.
  resolve: { alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }] },
  test: {
    globalSetup: 'test/support/global-setup.ts',
    // Importing the server takes seconds, and it keeps no state in modules.
    isolate: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // A zone with an odd offset, so that nothing passes only in UTC.
    env: { TZ: 'Asia/Kathmandu', APOLLO_TELEMETRY_DISABLED: '1' },
  },
} satisfies ViteUserConfig;

export default defineConfig({
  test: {
    globalSetup: shared.test.globalSetup,
    maxWorkers: 2,
    projects: Object.entries(PROJECTS).map(([name, include], index) => ({
      resolve: shared.resolve,
      test: {
        ...shared.test,
        name,
        include,
        exclude: [OTHER_ENGINE, ...Object.values(PROJECTS).slice(0, index).flat()],
        // A project's setup runs only if one of its files does.
        globalSetup: name === 'browser' ? 'test/dashboard/build.ts' : [],
      },
    })),
  },
});
