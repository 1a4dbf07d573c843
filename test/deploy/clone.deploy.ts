// This repository's own wrangler.toml, under `wrangler dev`.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createWalletClient, http, parseEther } from "viem";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";
import { expect, test } from "vitest";
import predeploys from "../../src/primitives/predeploys.json" with { type: "json" };
import { buildRelease } from "../release/support/build.ts";
import { CURRENT, RELEASE } from "../release/support/packages.ts";
import { scratch } from "../release/support/scratch.ts";
import { startServer } from "../release/support/server.ts";
import { expectToGoOn, expectWhole, storeChain } from "../release/support/stored-chain.ts";
import { devAccount } from "../support/chain.ts";
import { until } from "../support/until.ts";

const { path, keep } = scratch();

/** Keeps its data under `name`. With `settings`, the clone's .env is not read. */
async function wranglerDev(name: string, settings?: Record<string, string>, { root } = CURRENT) {
  const flags = ["--ip", "127.0.0.1", "--port", "0", "--inspector-port", "0", "--persist-to", path(name)];
  if (settings) {
    const lines = Object.entries({ DEV_VALIDATORS: 0, ...settings }).map((entry) => entry.join("="));
    writeFileSync(path(`${name}.env`), lines.join("\n"));
    flags.push("--env-file", path(`${name}.env`));
  }
  // These keep Wrangler off the network, and its files out of the home folder.
  const env = {
    ...process.env,
    CLOUDFLARE_CF_FETCH_ENABLED: "false",
    WRANGLER_SEND_METRICS: "false",
    WRANGLER_SEND_ERROR_REPORTS: "false",
    WRANGLER_HIDE_BANNER: "true",
    WRANGLER_LOG_PATH: path("logs"),
    WRANGLER_REGISTRY_PATH: path(`${name}-registry`),
  };
  const args = ["--", join(root, "node_modules/wrangler/bin/wrangler.js"), "dev", ...flags];
  return keep(await startServer(args, /Ready on (http:\S+\d)/, { cwd: root, env }));
}

const finalized = async ({ rpc }) => Number(await rpc("dpos_getConfirmedBlockNumber"));

test("one key makes a chain, which keeps its genesis, and which a second deployment joins", async () => {
  const [key, added, joining] = Array.from({ length: 3 }, generatePrivateKey);
  const account = privateKeyToAccount(key);
  let first = await wranglerDev("first", {});
  const page = await fetch(first.url, { headers: { accept: "text/html" } });
  expect([page.status, await page.text()]).toEqual([
    503,
    expect.stringContaining("secret put VALIDATOR_KEY"),
  ]);
  await first.stop();

  first = await wranglerDev("first", { VALIDATOR_KEY: key });
  const [genesis, ...raced] = await Promise.all(Array.from({ length: 8 }, () => first.rpc("rota_genesis")));
  expect(raced).toEqual(Array(7).fill(genesis));
  const minted = await until(() => finalized(first));
  expect(BigInt(await first.rpc("eth_getBalance", account.address, "0x0"))).toBe(parseEther("1000000000"));
  const { address, code } = predeploys.safeSingletonFactory;
  expect(await first.rpc("eth_getCode", address, "latest")).toBe(code);
  const dear = { to: address, gas: 21_000n, gasPrice: 10n ** 14n, chain: null };
  await expect(
    createWalletClient({ account, transport: http(first.url) }).sendTransaction(dear),
  ).rejects.toThrow("tx fee (2.10 ether) exceeds the configured cap (1.00 ether)");
  const block = await first.rpc("eth_getBlockByNumber", "finalized", false);
  await first.stop();

  first = await wranglerDev("first", { VALIDATOR_KEY: `${added},${key}`, ADMINS: address, CHAIN_ID: "5" });
  expect(await first.rpc("rota_genesis")).toEqual(genesis);
  await until(async () => (await finalized(first)) > minted + 2);
  const { warnings } = await (await fetch(`${first.url}/health`)).json();
  expect(warnings).toContain(
    `CHAIN_ID has no effect: the genesis has fixed the chain's id at ${genesis.config.chainId}`,
  );

  const { hash } = await first.rpc("eth_getBlockByNumber", "0x0", false);
  const second = await wranglerDev("second", {
    VALIDATOR_KEY: joining,
    PEERS: first.url,
    GENESIS_HASH: hash,
  });
  expect(await second.rpc("rota_genesis")).toEqual(genesis);
  const head = Number(await first.rpc("eth_blockNumber"));
  await until(async () => (await finalized(second)) > head);
  expect(await second.rpc("eth_getBlockByNumber", block.number, false)).toEqual(block);
  await Promise.all([first.stop(), second.stop()]);
});

test("the dev chain that release 1's clone stored opens whole, and goes on", async () => {
  buildRelease();
  const before = await wranglerDev("dev", undefined, RELEASE);
  const stored = await storeChain(before, devAccount(0));
  await before.stop();
  const after = await wranglerDev("dev");
  await expectWhole(after, stored);
  await expectToGoOn(after, stored);
  expect(await after.rpc("eth_getCode", predeploys.safeSingletonFactory.address, "latest")).toBe("0x");
});
