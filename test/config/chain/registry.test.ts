import "../../support/wasm.ts";
import { describe, expect, test } from "vitest";
import { MAX_FETCHED_GENESIS_BYTES } from "../../../src/config/chain/fetch-genesis.ts";
import { hashGenesis } from "../../../src/config/chain/genesis-hash.ts";
import { chooseChain, planChain } from "../../../src/config/chain/plan.ts";
import { ChainRegistry } from "../../../src/config/chain/registry.ts";
import { readSettings } from "../../../src/config/settings.ts";
import { utf8 } from "../../../src/primitives/bytes.ts";
import { devGenesis, devSigners, firstDevGenesis } from "../../../src/primitives/dev-chain.ts";
import { parseGenesis } from "../../../src/primitives/genesis.ts";
import { keccakHex } from "../../../src/primitives/keccak.ts";
import { foundingBalances, newGenesis } from "../../../src/primitives/new-genesis.ts";
import { address } from "../../support/network.ts";

const ETHER = 10n ** 18n;
const keys = (names: string) => [...names].map((name) => keccakHex(utf8(name))).join();
const hashOf = (json) => hashGenesis(parseGenesis(json));
const genesisOf = (chainId: number) =>
  newGenesis({ chainId, validators: [address("A")], balances: foundingBalances(address("alice"), []) });
const withConfig = (json, config) => ({ ...json, config: { ...json.config, ...config } });

/** A Worker's registry. `stored` is what its node objects hold, and `peers` what each URL replies. */
function worker({ stored = {}, peers = {} } = {}) {
  const store = new Map();
  const state = { nowMs: 1_800_000_000_000, calls: 0, logs: [] };
  const registry = new ChainRegistry({
    store: { get: (key) => store.get(key), put: (key, value) => store.set(key, value) },
    platform: {
      clock: { now: () => state.nowMs },
      log: (_, event) => state.logs.push(event),
      transport: {
        async post(url, _, { maxReplyBytes }) {
          state.calls++;
          expect(maxReplyBytes).toBe(MAX_FETCHED_GENESIS_BYTES);
          const reply = peers[new URL(url).hostname];
          if (reply === undefined) throw new Error("no reply");
          return typeof reply === "string" ? reply : JSON.stringify({ result: reply });
        },
      },
    },
  });
  const start = async (vars, bundled?) =>
    chooseChain(planChain(readSettings(vars), bundled), (request) =>
      registry.resolve(structuredClone(request), async (name) => stored[name]),
    );
  return { start, store, state };
}

describe("from a key alone", () => {
  test("the genesis is that of rota init, with the ether at the first admin or validator", async () => {
    const validators = [address("A"), address("B")];
    const vars = { VALIDATOR_KEY: keys("AB"), CHAIN_ID: 77 };
    const { genesisJson } = await worker().start({ ...vars, ADMINS: `${address("bob")},${address("C")}` });
    const balances = foundingBalances(address("bob"), validators);
    expect(genesisJson).toEqual({
      ...newGenesis({ chainId: 77, validators, balances }),
      timestamp: 1_800_000_000,
    });
    const { alloc } = (await worker().start(vars)).genesis;
    expect(validators.map((owner) => alloc.get(owner).balance)).toEqual([10n ** 9n * ETHER, 2000n * ETHER]);
  });

  test("requests that race, even with different settings, get one chain", async () => {
    const { start } = worker();
    const chains = await Promise.all([..."ABCD"].map((name) => start({ VALIDATOR_KEY: keys(name) })));
    expect(new Set(chains.map(({ hash }) => hash)).size).toBe(1);
    expect(chains[0].genesis.config.chainId).toBeGreaterThanOrEqual(10n ** 8n);
  });

  test("no later change alters it, and a CHAIN_ID that comes too late is named", async () => {
    const { start, state } = worker();
    const { genesisJson, hash } = await start({ VALIDATOR_KEY: keys("A"), CHAIN_ID: 77 });
    state.nowMs += 1e6;
    for (const vars of [{}, { VALIDATOR_KEY: keys("B"), ADMINS: address("bob") }, { PEERS: "https://a" }])
      expect(await start(vars)).toMatchObject({ genesisJson, hash, warnings: [], otherChains: [] });
    expect(await start({ CHAIN_ID: 78 })).toMatchObject({
      hash,
      warnings: ["CHAIN_ID has no effect: the genesis has fixed the chain's id at 77"],
    });
  });

  test.each([
    [{}, /no chain yet.*wrangler secret put VALIDATOR_KEY/s],
    [{ VALIDATOR_KEY: keys("A"), PEERS: "https://a" }, /founds no chain: set GENESIS_HASH/],
    [{ VALIDATOR_KEY: keys("A"), GENESIS_HASH: keccakHex(utf8("")) }, /set PEERS/],
    [{ VALIDATOR_KEY: keys("ABCDEFGHIJKLMNOPQRSTUV") }, /more than maxValidators/],
  ])("%#: nothing is founded or stored", async (vars, cause) => {
    const { start, store } = worker();
    await expect(start(vars)).rejects.toThrow(cause);
    expect(store.size).toBe(0);
  });
});

describe("joining", () => {
  const real = genesisOf(5);
  const GENESIS_HASH = hashOf(real);
  const lateOsaka = withConfig(real, { osakaTime: 1_900_000_000 });
  const joining = (...names) => ({
    VALIDATOR_KEY: keys("B"),
    GENESIS_HASH,
    PEERS: names.map((name) => `https://${name}/token`).join(),
  });
  const hostile = {
    other: genesisOf(6),
    richer: { ...real, alloc: { ...real.alloc, [address("H")]: { balance: "1" } } },
    html: "<html>",
    deep: "[".repeat(10_000),
    nothing: "{}",
    failing: JSON.stringify({ error: { code: 1, message: "x".repeat(10_000) } }),
  };

  test("one honest peer among hostile ones is enough, and then none is needed", async () => {
    const padded = { ...real, padding: "x" };
    const { start, state } = worker({ peers: { ...hostile, padded, honest: real } });
    const vars = joining(...Object.keys(hostile), "silent", "padded", "honest");
    for (const chain of await Promise.all([start(vars), start(vars)]))
      expect(chain.genesisJson).toEqual(real);
    expect((await start({ VALIDATOR_KEY: keys("B") })).hash).toBe(GENESIS_HASH);
    expect(state.calls).toBe(9);
  });

  test("with no honest peer it names each cause but no URL, and waits before it asks again", async () => {
    const peers = { ...hostile };
    const { start, state, store } = worker({ peers });
    const vars = joining("other", "failing", "late");
    const { message } = await start(vars).catch((error) => error);
    expect(message).toBe(
      `none of PEERS gave the genesis of GENESIS_HASH (item 1: block 0 is ${hashOf(hostile.other)}; ` +
        `item 2: ${"x".repeat(80)}…; item 3: no reply)`,
    );
    peers.late = real;
    await expect(start(vars)).rejects.toThrow(message);
    expect([state.calls, store.size]).toEqual([3, 0]);
    state.nowMs += 5000;
    expect((await start(vars)).hash).toBe(GENESIS_HASH);
  });

  test.each([
    ["a fork's time", lateOsaka],
    ["a fork of its own", withConfig(real, { bpo1Time: 1_900_000_000 })],
    ["the deposit contract", withConfig(real, { depositContractAddress: address("H") })],
  ])("a lie about %s fits the hash, and one honest peer exposes it", async (_, lie) => {
    expect(hashOf(lie)).toBe(GENESIS_HASH);
    const { start, store } = worker({ peers: { liar: lie, friend: lie, honest: real } });
    await expect(start(joining("liar", "friend", "honest"))).rejects.toThrow(
      "item 1 and item 3 differ in fork",
    );
    expect(store.size).toBe(0);
    expect((await start(joining("honest"))).genesisJson).toEqual(real);
  });

  test("files that differ only in spelling agree", async () => {
    const alloc = Object.fromEntries(Object.entries(real.alloc).reverse());
    const { start } = worker({ peers: { a: real, b: { ...real, alloc, gasLimit: 30_000_000 } } });
    expect((await start(joining("a", "b"))).hash).toBe(GENESIS_HASH);
  });

  test("a chain that was founded by mistake is set aside, and its hash brings it back", async () => {
    const { start } = worker({ peers: { honest: real } });
    const founded = await start({ VALIDATOR_KEY: keys("B") });
    expect(await start(joining("honest"))).toMatchObject({ hash: GENESIS_HASH, otherChains: [founded.hash] });
    const again = await start({ VALIDATOR_KEY: keys("B"), GENESIS_HASH: founded.hash });
    expect(again).toEqual({ ...founded, otherChains: [GENESIS_HASH] });
  });

  test("GENESIS_HASH rules out any other bundled or dev chain", async () => {
    const { start } = worker();
    await expect(start({ GENESIS_HASH }, genesisOf(6))).rejects.toThrow("is not that of the bundled genesis");
    await expect(start({ GENESIS_HASH, DEV_VALIDATORS: 1 })).rejects.toThrow("set DEV_VALIDATORS to 0");
    expect((await start({ GENESIS_HASH }, lateOsaka)).hash).toBe(GENESIS_HASH);
  });
});

describe("objects' names", () => {
  const [trial, real] = [genesisOf(1), genesisOf(2)];
  const [A, B] = [address("A"), address("B")];
  const plain = (...names) => Object.fromEntries(names.map((name) => [name, name]));
  const apart = (json, ...names) =>
    Object.fromEntries(names.map((name) => [name, `${hashOf(json)}/${name}`]));

  test("a second chain gets its own, and the first finds its own again", async () => {
    const { start, state } = worker();
    const names = async (json) => (await start({ VALIDATOR_KEY: keys("A") }, json)).objectNames;
    expect(await names(trial)).toEqual(plain("replica-0", A, "gatekeeper"));
    expect(await names(real)).toEqual(apart(real, "replica-0", A, "gatekeeper"));
    expect(await names(trial)).toEqual(plain("replica-0", A, "gatekeeper"));
    expect(state.logs).toEqual(["another chain started"]);
  });

  test("any file with the same block 0 gets the same objects, so a key keeps its signing record", async () => {
    const { start } = worker();
    await start({}, trial);
    const { objectNames } = await start({ VALIDATOR_KEY: keys("A") }, real);
    for (const config of [{ bpo1Time: 1_900_000_000 }, { depositContractAddress: B }])
      expect((await start({ VALIDATOR_KEY: keys("A") }, withConfig(real, config))).objectNames).toEqual(
        objectNames,
      );
  });

  test("an edit that changes block 0 of a chain that the keys have run takes GENESIS_HASH", async () => {
    const { start } = worker();
    const [vars, edited] = [{ VALIDATOR_KEY: keys("A") }, { ...real, gasLimit: 5_000_000 }];
    await start(vars, trial);
    await start(vars, real);
    await expect(start(vars, edited)).rejects.toThrow(`set GENESIS_HASH to ${hashOf(edited)}`);
    expect((await start(vars, real)).otherChains).toEqual([hashOf(trial)]);
    expect((await start({ ...vars, GENESIS_HASH: hashOf(edited) }, edited)).hash).toBe(hashOf(edited));
  });

  test("a key whose bundled genesis has gone founds no chain", async () => {
    const [now, released] = [worker(), worker({ stored: { [A]: hashOf(real) } })];
    await now.start({ VALIDATOR_KEY: keys("A") }, real);
    for (const { start } of [now, released]) {
      await expect(start({ VALIDATOR_KEY: keys("A") })).rejects.toThrow("bundle that file again");
      expect((await start({ VALIDATOR_KEY: keys("B") })).genesis.config.dpos.validators).toEqual([B]);
    }
  });

  test("release 1's objects stay with their chain, even if it is upgraded with a mistaken genesis", async () => {
    const { start } = worker({ stored: { "replica-0": hashOf(real), [A]: hashOf(real), [B]: hashOf(real) } });
    await expect(start({ VALIDATOR_KEY: keys("A") }, trial)).rejects.toThrow("belongs to another genesis");
    const mistaken = await start({ VALIDATOR_KEY: keys("A"), GENESIS_HASH: hashOf(trial) }, trial);
    expect(mistaken.objectNames).toEqual(apart(trial, "replica-0", A, "gatekeeper"));
    expect((await start({ VALIDATOR_KEY: keys("AB") }, real)).objectNames).toEqual(
      plain("replica-0", A, B, "gatekeeper"),
    );
  });

  test("release 1's real chain keeps its validators, and gets a replica in place of the trial's", async () => {
    const { start } = worker({ stored: { "replica-0": hashOf(trial), [A]: hashOf(real) } });
    expect((await start({ VALIDATOR_KEY: keys("A") }, real)).objectNames).toEqual({
      ...plain(A, "gatekeeper"),
      ...apart(real, "replica-0"),
    });
  });
});

describe("the dev chain", () => {
  const validators = devSigners(4).map((signer) => signer.address);
  /** Of `rota start` at commit 86b8f52. */
  const RELEASED = "0x01b91111c9adb9ab35fc0d926d47b7eb6a0a5b1c5e83895d172c73b1637a9fae";

  test("a new one has today's genesis, and keeps it when that changes", async () => {
    const { start, store } = worker();
    const { hash, genesisJson } = await start({ DEV_VALIDATORS: 4 });
    expect([genesisJson, hash === RELEASED]).toEqual([devGenesis(validators), false]);
    const earlier = { ...devGenesis(validators), gasLimit: 5_000_000 };
    store.set("dev", hashOf(earlier)).set(`genesis/${hashOf(earlier)}`, JSON.stringify(earlier));
    expect((await start({ DEV_VALIDATORS: 4 })).genesisJson).toEqual(earlier);
  });

  test("release 1's data gets release 1's genesis", async () => {
    const { start } = worker({ stored: Object.fromEntries(validators.map((name) => [name, RELEASED])) });
    await expect(start({ DEV_VALIDATORS: 3 })).rejects.toThrow("its dev chain has 4 validators, not 3");
    const { hash, genesisJson, objectNames } = await start({ DEV_VALIDATORS: 4 });
    expect([hash, genesisJson]).toEqual([RELEASED, firstDevGenesis(validators)]);
    expect(Object.values(objectNames)).toEqual(Object.keys(objectNames));
  });
});
