import { join } from "node:path";
import { expect, test } from "vitest";
import { utf8 } from "../../src/primitives/bytes.ts";
import { keccakHex } from "../../src/primitives/keccak.ts";
import { foundingBalances, newGenesis } from "../../src/primitives/new-genesis.ts";
import { scratch } from "../release/support/scratch.ts";
import { startServer } from "../release/support/server.ts";
import { startChain } from "../support/chain.ts";
import { address } from "../support/network.ts";
import { openSocket } from "../support/socket.ts";
import { until } from "../support/until.ts";

const { path, keep } = scratch();
const keys = (names: string) => [...names].map((name) => keccakHex(utf8(name))).join();
const genesisOf = (holder: string, chainId = 7) =>
  newGenesis({ chainId, validators: [address("A")], balances: foundingBalances(address(holder), []) });

/** One Worker, which is deployed anew with each call. */
function worker(name: string) {
  let running;
  return async (settings, genesis?) => {
    await running?.stop();
    running = keep(await startChain({ dataPath: path(name), validators: 0, replicas: 1, genesis, settings }));
    return running;
  };
}

const blockAt = ({ rpc }, tag) => rpc("eth_getBlockByNumber", tag, false);
const finalizes = (chain, past = 0) =>
  until(async () => {
    const block = await blockAt(chain, "finalized");
    return Number(block.number) > Number(past) && block;
  });

test.concurrent("a trial, the real chain, a mistaken genesis and the real one again share one Worker", async () => {
  const deploy = worker("trial");
  const settings = { VALIDATOR_KEY: keys("A") };
  const trial = await deploy(settings, genesisOf("bob", 6));
  await finalizes(trial);
  const trialInfo = await trial.rpc("rota_nodeInfo");

  let real = await deploy(settings, genesisOf("alice"));
  const block = await finalizes(real);
  const info = await real.rpc("rota_nodeInfo");
  expect(info.genesis).not.toBe(trialInfo.genesis);
  expect(info.id).not.toBe(trialInfo.id);
  const health = await (await fetch(`${real.url}/health`)).json();
  expect(health).toMatchObject({
    status: "ok",
    warnings: [],
    nodes: [{ name: "replica-0", up: true }, { up: true }],
  });
  const { rpc, events, socket } = await openSocket(real.wsUrl);
  const heads = await rpc("eth_subscribe", "newHeads");
  const heard = await until(() => events(heads)[0]);
  expect((await blockAt(real, heard.number)).hash).toBe(heard.hash);
  socket.close();

  await expect(deploy(settings, genesisOf("carol"))).rejects.toThrow("belongs to another genesis");
  const mistaken = await deploy(settings, genesisOf("carol", 8));
  await finalizes(mistaken);
  expect(mistaken.logs).toContainEqual(
    expect.objectContaining({ event: "another chain started", others: [trialInfo.genesis, info.genesis] }),
  );

  // With no replica, the answers come from the object that holds the key's signing record.
  real = await deploy({ ...settings, READ_REPLICAS: "0" }, genesisOf("alice"));
  expect(await blockAt(real, block.number)).toEqual(block);
  expect((await real.rpc("rota_nodeInfo")).id).toBe(info.id);
  await finalizes(real, heard.number);
  expect([await real.rpc("dpos_getEvidence"), real.logs.filter(({ level }) => level === "error")]).toEqual([
    [],
    [],
  ]);
  await real.stop();
});

test.concurrent("a key-only chain schedules a fork by bundling its genesis, amended", async () => {
  const deploy = worker("fork");
  const settings = { VALIDATOR_KEY: keys("A") };
  let chain = await deploy(settings);
  const [genesis, block] = [await chain.rpc("rota_genesis"), await finalizes(chain)];
  const forkAt = (bpo1Time) => ({ ...genesis, config: { ...genesis.config, bpo1Time } });
  await expect(deploy(settings, forkAt(genesis.timestamp))).rejects.toThrow("the chain is past it");

  const time = Math.floor(Date.now() / 1000) + 8;
  chain = await deploy(settings, forkAt(time));
  expect(await blockAt(chain, block.number)).toEqual(block);
  await until(async () => (await chain.rpc("eth_config")).current.activationTime === time);
  await expect(deploy(settings)).rejects.toThrow(`config.bpo1Time was ${time} and is now unset`);
});

test.concurrent("a key that is added under a leftover SYNC_CHECKPOINT starts from a sibling", async () => {
  const deploy = worker("checkpoint");
  const settings = { VALIDATOR_KEY: keys("A"), STATE_HISTORY: "16" };
  let chain = await deploy(settings);
  const { number, hash } = await finalizes(chain);
  const hasPruned = async ({ rpc }) =>
    Number((await rpc("eth_capabilities")).state.oldestBlock) > Number(number);
  for (const node of chain.nodes) await until(() => hasPruned(node), 120_000);
  const head = await chain.rpc("eth_blockNumber");

  chain = await deploy({ ...settings, VALIDATOR_KEY: keys("AB"), SYNC_CHECKPOINT: `${number}:${hash}` });
  const block = await finalizes(
    chain.nodes.find(({ name }) => name === address("B")),
    head,
  );
  expect(block).toEqual(await blockAt(chain, block.number));
  await chain.stop();
});

test("a joiner outlasts peers that stall, redirect or answer without end", async () => {
  const honest = await worker("honest")({ VALIDATOR_KEY: keys("A") });
  const { url } = keep(
    await startServer([join(import.meta.dirname, "hostile-peer.ts")], /listening at (\S+)\n/),
  );
  const hostile = ["stall", "redirect", "long", "packed"].map((route) => `${url}/${route}`);
  const deploy = worker("joiner");
  const GENESIS_HASH = (await blockAt(honest, "0x0")).hash;

  await expect(deploy({ GENESIS_HASH, PEERS: hostile.join() })).rejects.toThrow(
    /item 1: no reply in 5000 ms; item 2: HTTP status 307; item 3: the reply has over \d+ bytes; item 4: the reply has over/,
  );
  const joiner = await deploy({ GENESIS_HASH, PEERS: [...hostile, honest.url].join() });
  const block = await finalizes(joiner);
  expect(block).toEqual(await blockAt(honest, block.number));
});
