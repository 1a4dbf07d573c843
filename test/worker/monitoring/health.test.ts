import { expect, test } from "vitest";
import { CallCounter } from "../../../src/api/gateway/call-counts.ts";
import { systemClock } from "../../../src/runtime/clock.ts";
import { health } from "../../../src/worker/monitoring/health.ts";

/** /health for one node that reports this, as no test can wait for a real one to fill up or go stale. */
async function healthOf(reported) {
  const sound = { head: 100, finalized: 98, headTime: Date.now() / 1000, databaseShare: 0, hasArchive: true };
  const status = async () =>
    reported instanceof Error ? Promise.reject(reported) : { ...sound, ...reported };
  const response = await health({
    members: [{ name: "replica-0", stub: () => ({ status }) }],
    gateway: { counter: new CallCounter(systemClock), gatekeeper: { ask: async () => [] } },
    env: {},
    warnings: [],
    genesis: { config: {} },
    engine: { schedule: { slotSeconds: 1 } },
  });
  const body = await response.json();
  return `${response.status} ${body.status} ${body.warnings}`.trim();
}

test.each([
  [{}, /^200 ok$/],
  [{ headTime: Date.now() / 1000 - 60 }, /^503 stale$/],
  [new Error("another genesis"), /^503 down replica-0 is down: another genesis$/],
  [{ finalized: 10 }, /^200 ok finality is 90 blocks behind/],
  [{ databaseShare: 0.5 }, /^200 ok$/],
  [{ databaseShare: 0.5, hasArchive: false }, /^200 ok .*50%.*bind an R2 bucket/],
  [{ isFull: true }, /^200 ok replica-0 is full/],
])("%#: status and warnings", async (reported, expected) => {
  expect(await healthOf(reported)).toMatch(expected);
});
