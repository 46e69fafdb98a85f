import { defineConfig } from 'vite';

export default defineConfig({
  base: '/ui/',
  logLevel: 'warn',
  build: {
    outDir: '../dist/dashboard',
    emptyOutDir: true,
    reportCompressedSize: false,
    // The libraries are bundled, so their licences have to travel with them.
    license: { fileName: 'LICENSES.md' },
    // GraphiQL is large, and loads on its own page only.
    chunkSizeWarningLimit: 1500,
    rolldownOptions: { checks: { moduleLevelDirective: false, pluginTimings: false } },
  },
});
