import { defineConfig } from "vitest/config";

// The files end in .release.ts, so that `npm test` leaves them alone.
export default defineConfig({
  test: {
    include: ["test/release/**/*.release.ts"],
    globalSetup: "test/release/support/build.ts",
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
  },
});
