import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { createWalletClient, http, parseEther } from "viem";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";
import { expect } from "vitest";
import { unstable_readConfig as readWranglerConfig } from "wrangler";
import { send } from "../../release/support/activity.ts";
import { startChain, type TestChain, temporaryFolder } from "../../support/chain.ts";
import { runRota } from "../../support/cli.ts";

export interface NewChainOptions {
  /** For `rota init`. */
  readonly flags?: readonly string[];
  /** The one change that a test may make to the genesis. The command's own is a day. */
  readonly epochSeconds?: number;
}

export type NewChain = Awaited<ReturnType<typeof newChain>>;

export function newHolder(key = generatePrivateKey()) {
  return { ...privateKeyToAccount(key), key };
}

/** Runs `rota init`, and starts what it made in workerd: its genesis, keys and vars, with the default replica. */
export async function newChain({ flags = [], epochSeconds }: NewChainOptions = {}) {
  const folder = temporaryFolder();
  expect(await runRota(["init", folder, ...flags])).toMatchObject({ code: 0 });
  const read = (name: string) => readFileSync(join(folder, name), "utf8");
  const genesis = JSON.parse(read("genesis.json"));
  const admin = newHolder(read("admin.key").trim());
  if (epochSeconds) genesis.config.dpos.epochInterval = epochSeconds;
  const { vars } = readWranglerConfig({ config: join(folder, "wrangler.toml") });
  const secrets = parseEnv(read(".dev.vars"));
  const start = (changes = {}, port = 0) => {
    const settings = { ...vars, ...secrets, ...changes };
    return startChain({ genesis, settings, replicas: 1, port, dataPath: join(folder, "data") });
  };
  let running = await start();
  const { url, rpc, client } = running;
  const others: TestChain[] = [];
  let lastPayment: Promise<unknown> = Promise.resolve();
  return {
    url,
    rpc,
    client,
    genesis,
    walletOf: (account) => createWalletClient({ account, chain: client.chain, transport: http(url) }),
    /** Holds the chain's ether. */
    admin,
    founders: secrets.VALIDATOR_KEY.split(",").map((key) => newHolder(key)),

    /** Pays from the admin. Tests that share the chain take turns, as they share its nonce. */
    async fund<Holder extends { address: string }>(holder: Holder, value = parseEther("10")) {
      lastPayment = lastPayment.then(() => send(running, admin, { to: holder.address, value }));
      await lastPayment;
      return holder;
    },

    /** Starts another operator's deployment, with those keys. */
    async join(holders: readonly { key: string }[], settings = {}): Promise<TestChain> {
      const keys = holders.map(({ key }) => key).join();
      const other = await startChain({ genesis, settings: { VALIDATOR_KEY: keys, PEERS: url, ...settings } });
      others.push(other);
      return other;
    },

    async redeploy(changes: Record<string, string>): Promise<void> {
      await running.stop();
      running = await start(changes, Number(new URL(url).port));
    },

    async stop(): Promise<void> {
      await Promise.all([running, ...others].map((deployment) => deployment.stop()));
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
