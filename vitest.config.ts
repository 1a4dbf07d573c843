import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/bundle-once.ts",
    // Tests poll for what they need, so these only end one that is stuck.
    testTimeout: 90_000,
    hookTimeout: 90_000,
    // Most files spend their time waiting for blocks.
    maxWorkers: 3,
  },
});
