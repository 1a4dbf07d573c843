// Independent operators, each a real `rota start` with one key. The tests are steps of one story.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createWalletClient, http, parseEther } from "viem";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";
import { afterAll, beforeAll, expect, test } from "vitest";
import { newGenesis } from "../../src/primitives/new-genesis.ts";
import { devAccount, temporaryFolder } from "../support/chain.ts";
import { runCast, runRota, spawnRota } from "../support/cli.ts";
import { until } from "../support/until.ts";

const folder = temporaryFolder();
const keys = Array.from({ length: 4 }, generatePrivateKey);
const validators = keys.map((key) => privateKeyToAccount(key).address.toLowerCase());
const rich = devAccount(0);
const running = [];
const hung = new Set();
let [a, b, c, d] = [];

async function start(name, genesisFile, settings, flags = []) {
  const envFile = join(folder, `${name}.env`);
  writeFileSync(envFile, settings);
  // In a process group of its own, so that one signal reaches its workerd too.
  const rota = await spawnRota(
    ["--data", join(folder, name), "--genesis", genesisFile, "--env-file", envFile, ...flags],
    { detached: true },
  );
  running.push(rota);
  return rota;
}

function hang(rota) {
  hung.add(rota);
  process.kill(-rota.child.pid, "SIGSTOP");
}

function resumeAll() {
  for (const rota of hung) process.kill(-rota.child.pid, "SIGCONT");
  hung.clear();
}

const block = (rota, tag) => rota.rpc("eth_getBlockByNumber", tag, false);
const height = async (rota, tag) => Number((await block(rota, tag)).number);

/** Waits until all have finalized the same block, and one that did not exist yet. */
async function finalizeTogether(operators) {
  const target = (await height(operators[0], "latest")) + 1;
  for (const rota of operators) await until(async () => (await height(rota, "finalized")) >= target);
  const hashes = await Promise.all(
    operators.map(async (rota) => (await block(rota, `0x${target.toString(16)}`)).hash),
  );
  expect(new Set(hashes).size).toBe(1);
}

async function pay(rota, to, ether) {
  const wallet = createWalletClient({ account: rich, transport: http(rota.url) });
  const hash = await wallet.sendTransaction({ to, value: parseEther(ether), chain: null });
  return until(() => rota.rpc("eth_getTransactionReceipt", hash));
}

beforeAll(async () => {
  const genesis = newGenesis({
    chainId: 8888,
    validators,
    balances: { [rich.address]: parseEther("100000") },
  });
  // With no charter and room for five, four candidates are too few for an election to evict one that was hung.
  Object.assign(genesis.config.dpos, { epochInterval: 5, maxValidators: 5, charter: undefined });
  const file = join(folder, "genesis.json");
  writeFileSync(file, JSON.stringify(genesis));
  // The first names no peer, and the others only the first. The directory must do the rest.
  a = await start("a", file, `VALIDATOR_KEY=${keys[0]}`, ["--ipc", join(folder, "a.ipc")]);
  [b, c, d] = await Promise.all(
    [1, 2, 3].map((i) =>
      start(`operator-${i}`, file, `VALIDATOR_KEY=${keys[i]}\nPEERS=${a.url}`, ["--replicas", "0"]),
    ),
  );
});

afterAll(async () => {
  resumeAll();
  await Promise.all(running.map((rota) => rota.stop()));
  rmSync(folder, { recursive: true, force: true });
});

test("four operators find each other and finalize together", async () => {
  const [overIpc] = await Promise.all([
    runCast(["chain-id", "--rpc-url", join(folder, "a.ipc")]),
    finalizeTogether([a, b, c, d]),
  ]);
  expect(overIpc.stdout).toBe("8888\n");
  await until(async () => (await d.rpc("rota_directory")).length === 4);
  const listed = Object.fromEntries(
    (await d.rpc("rota_directory")).map(({ address, url }) => [address, url]),
  );
  expect(listed).toEqual(Object.fromEntries([a, b, c, d].map(({ url }, i) => [validators[i], `${url}/`])));
});

test("three go on while the one that they all named is hung", async () => {
  hang(a);
  const [receipt] = await Promise.all([pay(b, validators[0], "1"), finalizeTogether([b, c, d])]);
  expect(receipt.status).toBe("0x1");
});

test("with two hung the chain grows and finality waits, and then all recover", async () => {
  hang(b);
  const head = await height(c, "latest");
  await until(async () => (await height(c, "latest")) >= head + 3);
  expect(await height(c, "finalized")).toBeLessThanOrEqual(head);
  resumeAll();
  await finalizeTogether([c, a, b, d]);
});

test("a fifth joins with an empty disk, is voted in and mints, with no edit to the others", async () => {
  const project = join(folder, "fifth");
  const made = JSON.parse((await runRota(["init", project, "--join", b.url, "--json"])).stdout);
  const [address] = made.validators;
  const secrets = join(project, ".dev.vars");
  const settings = `${readFileSync(secrets, "utf8")}PEERS=${b.url}`;
  const [e] = await Promise.all([
    start("e", join(project, "genesis.json"), settings),
    pay(c, address, "5000"),
  ]);
  await until(async () => BigInt(await e.rpc("eth_getBalance", address, "latest")) > 0n);

  // Through its own gateway, so the transactions must cross to a deployment that mints.
  const key = ["--key-file", secrets, "--url", e.url];
  expect(await runRota(["candidate", "login", ...key])).toMatchObject({ code: 0, stderr: "" });
  expect(await runRota(["vote", address, ...key])).toMatchObject({ code: 0, stderr: "" });

  await until(() => hasMinted(a, address));
  await until(async () => (await a.rpc("dpos_getFinality", "finalized")).committee.includes(address));
  const status = JSON.parse((await runRota(["status", "--url", d.url, "--json"])).stdout);
  expect(status.validators.find((entry) => entry.address === address)).toMatchObject({
    votes: true,
    url: `${e.url}/`,
  });
  expect((await block(e, `0x${status.finalized.number.toString(16)}`)).hash).toBe(status.finalized.hash);
  for (const rota of running) {
    expect(await rota.rpc("dpos_getEvidence")).toEqual([]);
    expect(rota.output()).not.toMatch(/bad data|^error/m);
  }
});

async function hasMinted(rota, address) {
  const counts = await rota.rpc("dpos_getMintCounts", "finalized");
  return counts.some((count) => count.address === address && Number(count.minted) > 0);
}
