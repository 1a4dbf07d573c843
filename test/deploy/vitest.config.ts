import { defineConfig } from "vitest/config";

// These deploy again and again over one data folder, which takes too long for `npm test`.
export default defineConfig({
  test: {
    include: ["test/deploy/**/*.deploy.ts"],
    globalSetup: "test/support/bundle-once.ts",
    testTimeout: 240_000,
    maxWorkers: 2,
  },
});
