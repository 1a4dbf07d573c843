import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Shuttle } from "../../src/api/shuttle.ts";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const echo = (steps) => steps.map(({ method }) => ({ json: method }));

/** A node whose calls end when the test says. Each read is named by its method. */
function setUp() {
  const keptAlive = [];
  const shuttle = new Shuttle((work) => keptAlive.push(work));
  const calls = [];
  const send = (steps) => {
    const { promise, resolve, reject } = Promise.withResolvers();
    const land = (outcomes = echo(steps)) => resolve(outcomes);
    calls.push({ names: steps.map(({ method }) => method).join(), land, fail: reject });
    return promise;
  };
  return {
    calls,
    keptAlive,
    ride: (method: string) => shuttle.ride({ method, params: [] }, send),
    async sentAfter(ms: number) {
      await vi.advanceTimersByTimeAsync(ms);
      return calls.map(({ names }) => names);
    },
  };
}

test("a read leaves at once on a quiet line, and never joins a call that has left", async () => {
  const { calls, ride, sentAfter } = setUp();
  const rides = ["a", "b", "c"].map(ride);
  expect(await sentAfter(1)).toEqual(["a"]);
  calls[0].land();
  expect(await sentAfter(1)).toEqual(["a", "b,c"]);
  rides.push(ride("d"));
  calls[1].land();
  await sentAfter(1);
  calls[2].land();
  expect((await Promise.all(rides)).map(({ json }) => json)).toEqual(["a", "b", "c", "d"]);
  void ride("e");
  expect(calls.at(-1).names).toBe("e");
});

test("a slow call holds the next back for 10 ms, and a call carries at most 100 reads", async () => {
  const { ride, sentAfter } = setUp();
  for (let i = 0; i < 151; i++) void ride("a");
  expect(await sentAfter(9)).toHaveLength(1);
  expect((await sentAfter(2)).map((names) => names.split(",").length)).toEqual([1, 100, 50]);
});

test("a passenger asks alone if its call never lands, or its read was refused", async () => {
  const { calls, ride, sentAfter } = setUp();
  for (const name of ["a", "b", "c"]) void ride(name);
  expect(await sentAfter(1000)).toEqual(["a", "b,c", "c"]);
  const [, refused] = ["d", "e"].map(ride);
  await sentAfter(11);
  calls[3].land([{ json: "d" }, { error: { code: -32003, message: "response too large" } }]);
  expect((await sentAfter(1)).slice(3)).toEqual(["d,e", "e"]);
  calls[4].land();
  expect(await refused).toEqual({ json: "e" });
});

test("a call that fails is not repeated for each passenger", async () => {
  const { calls, ride, sentAfter } = setUp();
  void ride("a");
  const failures = Promise.allSettled(["b", "c"].map(ride));
  await sentAfter(11);
  calls[1].fail("overloaded");
  expect((await failures).map(({ reason }) => reason)).toEqual(["overloaded", "overloaded"]);
  expect(await sentAfter(2000)).toEqual(["a", "b,c"]);
});

test("a request that others ride with is kept alive until their answers are in", async () => {
  const { calls, keptAlive, ride, sentAfter } = setUp();
  for (const name of ["a", "b", "c"]) void ride(name);
  await sentAfter(11);
  calls[1].land();
  expect(await Promise.all(keptAlive)).toEqual([[{ json: "b" }, { json: "c" }]]);
});
