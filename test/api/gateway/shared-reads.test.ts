import { afterEach, expect, test, vi } from "vitest";
import { SharedReads } from "../../../src/api/gateway/shared-reads.ts";

afterEach(() => vi.useRealTimers());

test("equal reads share a call, but never one that left before they came", async () => {
  const reads = new SharedReads(() => {});
  let calls = 0;
  const read = async () => {
    const json = String(++calls);
    await new Promise((resolve) => setTimeout(resolve, 1));
    return { json };
  };
  const answers = await Promise.all(Array.from({ length: 4 }, () => reads.merge("key", read)));
  expect(answers.map(({ json }) => json)).toEqual(["1", "2", "2", "2"]);
});

test("a read that fails or never ends holds nobody up", async () => {
  vi.useFakeTimers();
  const reads = new SharedReads(() => {});
  const own = async () => ({ json: "own" });
  const failed = expect(reads.merge("fails", () => Promise.reject(new Error("down")))).rejects.toThrow(
    "down",
  );
  void reads.merge("hangs", () => new Promise(() => {}));
  const followers = Promise.all([reads.merge("fails", own), reads.merge("hangs", own)]);
  await vi.advanceTimersByTimeAsync(1000);
  await failed;
  expect(await followers).toEqual([{ json: "own" }, { json: "own" }]);
});
