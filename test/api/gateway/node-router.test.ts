import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { CallCounter } from "../../../src/api/gateway/call-counts.ts";
import { NodeRouter } from "../../../src/api/gateway/node-router.ts";
import { systemClock } from "../../../src/runtime/clock.ts";

// Local workerd never overloads or breaks a stub, so these nodes are played by the test.

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function setUp() {
  const nodes = { replica: { head: 5 }, validator: { head: 5 } };
  const serve = async (name, { minHead }) => {
    const { head, fault, outcome = { json: name } } = nodes[name];
    await fault?.();
    return { head, outcomes: head >= minHead ? [outcome] : undefined };
  };
  const members = [{ name: "replica" }, { name: "validator", signer: {} }].map((member) => ({
    ...member,
    stub: () => ({ serve: (request) => serve(member.name, request) }),
  }));
  const router = new NodeRouter({
    members,
    counter: new CallCounter(systemClock),
    clock: systemClock,
    log() {},
  });
  return {
    ...nodes,
    router,
    servedBy: async (node?) => (await router.send("caller", [{ method: "eth_blockNumber" }], node))[0].json,
  };
}

const failing =
  (fields = {}, message = "broken") =>
  () =>
    Promise.reject(Object.assign(new Error(message), fields));

test("a replica that comes back serves again only once it has the head that was shown meanwhile", async () => {
  const { replica, validator, servedBy } = setUp();
  replica.fault = failing();
  validator.head = 9;
  expect(await servedBy()).toBe("validator");
  replica.fault = undefined;
  vi.advanceTimersByTime(5000);
  expect(await servedBy()).toBe("validator");
  replica.head = 9;
  vi.advanceTimersByTime(5000);
  expect(await servedBy()).toBe("replica");
});

test("after a reorg to a shorter chain, the lower head is served", async () => {
  const { replica, validator, servedBy } = setUp();
  await servedBy();
  replica.head = validator.head = 3;
  expect(await servedBy()).toBe("replica");
});

test("a retryable error is tried again on the same node", async () => {
  const { replica, servedBy } = setUp();
  replica.fault = vi.fn().mockImplementationOnce(failing({ retryable: true }));
  expect(await servedBy()).toBe("replica");
});

test("a transaction that the gateway sent twice is not refused as already known", async () => {
  const { replica, router } = setUp();
  const send = () => router.send("caller", [{ transaction: {} }], undefined);
  replica.outcome = { error: { code: -32000, message: "already known" } };
  expect(await send()).toEqual([replica.outcome]);
  replica.fault = vi.fn().mockImplementationOnce(failing({ retryable: true }));
  expect(await send()).toEqual([{ json: "null" }]);
});

test.each([
  failing({ overloaded: true, retryable: true }),
  failing({}, "Durable Object exceeded its CPU time limit and was reset."),
  failing({}, "Durable Object's isolate exceeded its memory limit and was reset."),
])("load that brings a replica down is not passed to a validator (%#)", async (fault) => {
  const { replica, servedBy } = setUp();
  replica.fault = fault;
  await expect(servedBy()).rejects.toMatchObject({ code: -32005 });
});

test("a call to a hung node times out, and the next goes elsewhere", async () => {
  const { replica, servedBy } = setUp();
  replica.fault = () => new Promise(() => {});
  const hung = expect(servedBy()).rejects.toThrow("request timed out");
  await vi.advanceTimersByTimeAsync(35_000);
  await hung;
  expect(await servedBy()).toBe("validator");
});

test("steps for a named node go to no other", async () => {
  const { validator, servedBy } = setUp();
  validator.fault = failing();
  await expect(servedBy("validator")).rejects.toMatchObject({ code: -32002 });
});
