import * as fc from "fast-check";
import { expect, test } from "vitest";
import { DEV_ACCOUNTS, devGenesis } from "../../src/primitives/dev-chain.ts";
import { inspectGenesis } from "../../src/primitives/genesis.ts";

const [A, B] = DEV_ACCOUNTS;
const KEY = "ac0974bec39a17e36ba4a6b4d238ff944bacb478cbed5efcae784d7bf4f2ff80";

function faultsAfter(change) {
  const json = devGenesis([A, B]);
  change(json);
  return inspectGenesis(json).faults.map(({ message }) => message.replace("genesis: ", ""));
}

test("every fault of a file is listed, those between fields too", () => {
  const faults = faultsAfter((json) => {
    Object.assign(json.config, { chainID: 5, berlinBlock: null, pragueTime: "soon", verkleTime: 0 });
    Object.assign(json.config.dpos, { maxValidators: 1, blockInterval: 7, period: 1, epoch: 2 });
    json.gasLimit = 1;
    json.alloc = { [A]: { balance: -1, code: "0x1" }, "0x12": {} };
  });
  expect(faults).toEqual([
    "config.chainId is given twice, in different letter case",
    "config.dpos.period is not a DPoS setting",
    "config.dpos.epoch is not a DPoS setting",
    expect.stringMatching(/^config.pragueTime must be a whole number/),
    "gasLimit must be at least 5000",
    "config.verkleTime is not a fork that Rota knows",
    "config.londonBlock is set, so config.berlinBlock must be too",
    "config.dpos.validators has more than maxValidators (1)",
    "config.dpos.epochInterval must be a multiple of blockInterval",
    expect.stringMatching(`^alloc.${A}.balance must be a whole number`),
    `alloc.${A}.code must have an even number of hex digits`,
    "alloc.0x12 must be an address of 20 bytes in hex",
  ]);
});

test("a field that could not be read is compared with no other", () => {
  expect(faultsAfter((json) => Object.assign(json.config.dpos, { maxValidators: 0 }))).toEqual([
    "config.dpos.maxValidators must be from 1 to 101",
  ]);
});

test("a key in place of an address is not shown", () => {
  expect(faultsAfter((json) => Object.assign(json.alloc, { [`0x${KEY}`]: {} }))).toEqual([
    "alloc.0x<64 hex digits> must be an address of 20 bytes in hex",
  ]);
});

test("any value in any place gives a genesis or faults, and never a crash", () => {
  const paths = ["", "config", "config.dpos", "config.dpos.validators", "config.blobSchedule", "extraData"];
  const place = fc.constantFrom(...paths, "alloc", `alloc.${A}`, `alloc.${A}.storage`, "config.londonBlock");
  fc.assert(
    fc.property(place, fc.jsonValue({ maxDepth: 2 }), (path, value) => {
      const root = { json: devGenesis([A]) };
      const keys = ["json", ...path.split(".").filter(Boolean)];
      keys.slice(0, -1).reduce((section, key) => section[key], root)[keys.at(-1)] = value;
      const { genesis, faults } = inspectGenesis(root.json);
      expect(genesis === undefined).toBe(faults.length > 0);
    }),
    { seed: 1, numRuns: 300 },
  );
});
