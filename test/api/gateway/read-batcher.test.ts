import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { ReadBatcher } from "../../../src/api/gateway/read-batcher.ts";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const echo = (steps) => steps.map(({ method }) => ({ json: method }));

/** A node whose calls end when the test says. Each read is named by its method. */
function setUp() {
  const keptAlive = [];
  const batcher = new ReadBatcher((work) => keptAlive.push(work));
  const calls = [];
  const send = (steps) => {
    const { promise, resolve, reject } = Promise.withResolvers();
    const answer = (outcomes = echo(steps)) => resolve(outcomes);
    calls.push({ names: steps.map(({ method }) => method).join(), answer, fail: reject });
    return promise;
  };
  return {
    calls,
    keptAlive,
    add: (method: string) => batcher.add({ method, params: [] }, send),
    async sentAfter(ms: number) {
      await vi.advanceTimersByTimeAsync(ms);
      return calls.map(({ names }) => names);
    },
  };
}

test("a read is sent at once when none is in flight, and never joins a call that has left", async () => {
  const { calls, add, sentAfter } = setUp();
  const reads = ["a", "b", "c"].map(add);
  expect(await sentAfter(1)).toEqual(["a"]);
  calls[0].answer();
  expect(await sentAfter(1)).toEqual(["a", "b,c"]);
  reads.push(add("d"));
  calls[1].answer();
  await sentAfter(1);
  calls[2].answer();
  expect((await Promise.all(reads)).map(({ json }) => json)).toEqual(["a", "b", "c", "d"]);
  void add("e");
  expect(calls.at(-1).names).toBe("e");
});

test("a slow call holds the next back for 10 ms, and a call carries at most 100 reads", async () => {
  const { add, sentAfter } = setUp();
  for (let i = 0; i < 151; i++) void add("a");
  expect(await sentAfter(9)).toHaveLength(1);
  expect((await sentAfter(2)).map((names) => names.split(",").length)).toEqual([1, 100, 50]);
});

test("a read is sent alone if its shared call never ends, or it was refused", async () => {
  const { calls, add, sentAfter } = setUp();
  for (const name of ["a", "b", "c"]) void add(name);
  expect(await sentAfter(1000)).toEqual(["a", "b,c", "c"]);
  const [, refused] = ["d", "e"].map(add);
  await sentAfter(11);
  calls[3].answer([{ json: "d" }, { error: { code: -32003, message: "response too large" } }]);
  expect((await sentAfter(1)).slice(3)).toEqual(["d,e", "e"]);
  calls[4].answer();
  expect(await refused).toEqual({ json: "e" });
});

test("a call that fails is not repeated for each read", async () => {
  const { calls, add, sentAfter } = setUp();
  void add("a");
  const failures = Promise.allSettled(["b", "c"].map(add));
  await sentAfter(11);
  calls[1].fail("overloaded");
  expect((await failures).map(({ reason }) => reason)).toEqual(["overloaded", "overloaded"]);
  expect(await sentAfter(2000)).toEqual(["a", "b,c"]);
});

test("a request that others share a call with is kept alive until their answers are in", async () => {
  const { calls, keptAlive, add, sentAfter } = setUp();
  for (const name of ["a", "b", "c"]) void add(name);
  await sentAfter(11);
  calls[1].answer();
  expect(await Promise.all(keptAlive)).toEqual([[{ json: "b" }, { json: "c" }]]);
});
