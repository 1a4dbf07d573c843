import { expect, test } from "vitest";
import { planChain } from "../../src/config/chain/plan.ts";
import { nearest } from "../../src/config/locations.ts";
import { readSettings } from "../../src/config/settings.ts";

test.each([
  ["Seattle", 47.6, -122.3, "wnam"],
  ["Lagos", 6.5, 3.4, "weur"],
  ["Seoul", 37.6, 127, "apac"],
  ["Samoa, across the date line", -13.8, -171.8, "oc"],
  ["nowhere", Number.NaN, Number.NaN, "weur"],
])("nearest to %s", (_, latitude, longitude, location) => {
  expect(nearest(["weur", "wnam", "apac", "oc"], latitude, longitude)).toBe(location);
});

test("replicas at home keep their names, and the others' do not hang on their order", () => {
  const names = (REPLICA_LOCATIONS) =>
    planChain(readSettings({ LOCATION: "WEUR", READ_REPLICAS: 2, REPLICA_LOCATIONS }), undefined).nodes.map(
      ({ name }) => name,
    );
  expect(names("oc,enam,oc")).toEqual([
    "replica-0",
    "replica-1",
    "replica-oc-0",
    "replica-enam-0",
    "replica-oc-1",
  ]);
  expect(names("enam")).toEqual(["replica-0", "replica-1", "replica-enam-0"]);
});

test.each([
  [{ REPLICA_LOCATIONS: "oc" }, "needs LOCATION"],
  [{ REPLICA_LOCATIONS: "oc", LOCATION: "oc" }, "must leave out LOCATION"],
  [{ REPLICA_LOCATIONS: "oc", LOCATION: "weur", READ_REPLICAS: 0 }, "needs READ_REPLICAS"],
  [{ REPLICA_LOCATIONS: Array(17).fill("oc"), LOCATION: "weur" }, "at most 16"],
  [{ LOCATION: "weur,oc" }, "LOCATION must be one of wnam"],
])("%j is refused", (vars, cause) => {
  expect(() => readSettings(vars)).toThrow(cause);
});
