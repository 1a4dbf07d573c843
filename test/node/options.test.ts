import { expect, test } from "vitest";
import { cacheLimits, DEFAULT_LIMITS } from "../../src/node/options.ts";

const MIB = 1024 * 1024;

function totalMib(validators: number, readers: number, cache: keyof ReturnType<typeof cacheLimits>) {
  const { transactionBytes } = DEFAULT_LIMITS;
  const of = (isReader) =>
    cacheLimits({ nodes: validators + readers, readers, isReader, transactionBytes })[cache];
  return (validators * of(false) + readers * of(true)) / MIB;
}

test.each([
  [1, 1, 12],
  [4, 1, 24],
  [21, 1, 24],
  [21, 16, 24],
])("%i validators and %i replicas cache %i MiB of state", (validators, readers, mib) => {
  expect(totalMib(validators, readers, "stateCacheBytes")).toBeCloseTo(mib);
});

test("21 validators hold about as many headers and gathered transactions as four", () => {
  expect([4, 21].map((count) => Math.round(totalMib(count, 1, "headerCacheBytes") * 10))).toEqual([25, 25]);
  expect([4, 21].map((count) => totalMib(count, 1, "poolBorrowedBytes"))).toEqual([20, 22]);
});
