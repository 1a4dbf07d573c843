import { defineConfig } from "vitest/config";

// These wait for epochs or install large tools, which takes too long for `npm test`.
export default defineConfig({
  test: {
    include: ["test/e2e/**/*.e2e.ts"],
    globalSetup: ["test/support/bundle-once.ts", "test/e2e/support/tools.ts"],
    testTimeout: 360_000,
    hookTimeout: 240_000,
    // The elections' chains all wait at once, while the other files take turns beside them.
    maxWorkers: 2,
    maxConcurrency: 10,
  },
});
