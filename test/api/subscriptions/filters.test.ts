import { expect, test } from "vitest";
import { FILTER_LIFETIME_MS, Filters, homeOfFilter } from "../../../src/api/subscriptions/filters.ts";

test("a filter names its node, lives while it is polled, and frees its place when it expires", () => {
  let nowMs = 0;
  const filters = new Filters({ now: () => nowMs }, 3, 2);
  const add = () => filters.add("caller", { kind: "blocks" });
  const [polled, idle] = [add(), add()];
  expect(homeOfFilter(polled)).toBe(3);
  expect(add).toThrow("too many filters: limit 2");
  nowMs += FILTER_LIFETIME_MS;
  filters.get(polled);
  nowMs += 1;
  expect(filters.get(polled)).toEqual({ kind: "blocks" });
  expect(() => filters.get(idle)).toThrow("filter not found");
  expect(add).not.toThrow();
});
