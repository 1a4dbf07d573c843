import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { RequestBodies } from "../../../src/worker/http/request-bodies.ts";

const MIB = 1024 * 1024;
const CROWDED = { status: 429, message: "too many large requests at once: try again later" };

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function gateway(options = {}) {
  const bodies = new RequestBodies({
    maxBodyBytes: 5 * MIB,
    limitsCallers: false,
    keepAlive() {},
    ...options,
  });
  /** Sends `bytes`, and leaves it to the test when the upload ends and when the request is answered. */
  return async (bytes: number, caller = "a") => {
    let upload: ReadableStreamDefaultController;
    const body = new ReadableStream({
      start(controller) {
        upload = controller;
      },
    });
    const answer = Promise.withResolvers<void>();
    const outcome = bodies
      .use(
        new Request("http://localhost", { method: "POST", body, duplex: "half" }),
        caller,
        async (text) => {
          await answer.promise;
          return text.length;
        },
      )
      .catch((refusal) => refusal);
    upload.enqueue(new Uint8Array(bytes).fill(32));
    await vi.advanceTimersByTimeAsync(0);
    let hasEnded = false;
    const end = async () => {
      if (!hasEnded && upload.desiredSize) upload.close();
      hasEnded = true;
      await vi.advanceTimersByTimeAsync(0);
    };
    const finish = async () => {
      await end();
      answer.resolve();
      return outcome;
    };
    return { end, finish, outcome };
  };
}

async function fill(send, { uploaded }) {
  const requests = [await send(5 * MIB), await send(5 * MIB), await send(5 * MIB)];
  if (uploaded) for (const request of requests) await request.end();
  return requests;
}

test("large bodies past the total are refused until one is answered, and small ones never", async () => {
  const send = gateway();
  const [first] = await fill(send, { uploaded: true });
  await (await send(MIB - 1000)).end();
  await vi.advanceTimersByTimeAsync(30_000);
  expect(await (await send(MIB)).outcome).toMatchObject(CROWDED);
  expect(await (await send(16_000)).finish()).toBe(16_000);
  expect(await first.finish()).toBe(5 * MIB);
  expect(await (await send(5 * MIB)).finish()).toBe(5 * MIB);
});

test("the oldest slow upload gives way, and is refused and not answered in part", async () => {
  const send = gateway();
  const [first, second] = await fill(send, { uploaded: false });
  expect(await (await send(2 * MIB)).outcome).toMatchObject(CROWDED);
  await vi.advanceTimersByTimeAsync(2000);
  expect(await (await send(2 * MIB)).finish()).toBe(2 * MIB);
  expect(await first.finish()).toMatchObject(CROWDED);
  expect(await second.finish()).toBe(5 * MIB);
});

test("requests that were never answered stop counting after a minute", async () => {
  const send = gateway();
  await fill(send, { uploaded: true });
  await vi.advanceTimersByTimeAsync(60_000);
  expect(await (await send(5 * MIB)).finish()).toBe(5 * MIB);
});

test("under a rate limit, one caller leaves room for others", async () => {
  const send = gateway({ limitsCallers: true });
  await send(5 * MIB, "a");
  expect(await (await send(5 * MIB, "a")).outcome).toMatchObject(CROWDED);
  expect(await (await send(5 * MIB, "b")).finish()).toBe(5 * MIB);
});

test("a caller over its share drops nobody else's slow upload, and nobody drops a small one", async () => {
  const send = gateway({ limitsCallers: true });
  const [small, large] = [await send(1000, "a"), await send(MIB, "b")];
  await vi.advanceTimersByTimeAsync(2000);
  await send(5 * MIB, "a");
  expect(await (await send(5 * MIB, "a")).outcome).toMatchObject(CROWDED);
  expect([await small.finish(), await large.finish()]).toEqual([1000, MIB]);
});

test("a body of the largest size that can be set fits", async () => {
  const send = gateway({ maxBodyBytes: 16 * MIB, limitsCallers: true });
  expect(await (await send(16 * MIB)).finish()).toBe(16 * MIB);
});
