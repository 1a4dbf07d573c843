// The servers under test, each on a free loopback port with the same funded accounts and gas limit.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { createInterface } from "node:readline";
import { CHAIN_ID, signerNamed } from "../../sim/accounts.ts";
import { WORKER_NAME } from "../../src/cli/local/local-chain.ts";
import { toQuantity, utf8 } from "../../src/primitives/bytes.ts";
import { keccakHex } from "../../src/primitives/keccak.ts";
import { startChain } from "../../test/support/chain.ts";
import { rpcAt } from "../../test/support/rpc.ts";
import { newestWorkerd } from "../support/cpu-time.ts";
import { inspect } from "../support/inspector.ts";
import { genesisOf } from "../support/own-chain.ts";
import { OWNER, SENDERS } from "./load.ts";

const GAS_LIMIT = 1_000_000_000;

export interface Target {
  readonly url: string;
  rpc(method: string, ...params: unknown[]): Promise<unknown>;
  /** Prints a CPU profile of `work`, if that was asked for. */
  watch<T>(work: () => Promise<T>): Promise<T>;
  /** The most that the whole process has had resident. NaN except on Linux. */
  peakMb(): number;
  /** The CPU time of all its threads so far. NaN except on Linux. */
  cpuMs(): number;
  stop(): Promise<void>;
}

function peakMb(pid: number | undefined): number {
  if (process.platform !== "linux") return Number.NaN;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1000;
}

function cpuMs(pid: number | undefined): number {
  if (process.platform !== "linux") return Number.NaN;
  const [userTicks, systemTicks] = readFileSync(`/proc/${pid}/stat`, "utf8").split(" ").slice(13, 15);
  return 10 * (Number(userTicks) + Number(systemTicks));
}

export async function startRota(validators: number, replicas: number, profile: boolean) {
  const names = ["A", "B", "C", "D"].slice(0, validators);
  const genesis = genesisOf([OWNER, ...SENDERS], {}, GAS_LIMIT);
  genesis.config.dpos.validators = names.map((name) => signerNamed(name).address);
  const settings = { VALIDATOR_KEY: names.map((name) => keccakHex(utf8(name))).join() };
  const chain = await startChain({ genesis, replicas, settings, inspectorPort: profile ? 0 : undefined });
  const pid = newestWorkerd;
  const inspector = profile ? await inspect(chain.miniflare, WORKER_NAME) : undefined;
  return {
    url: chain.url,
    rpc: chain.rpc,
    watch: inspector?.profile ?? ((work) => work()),
    peakMb: () => peakMb(pid),
    cpuMs: () => cpuMs(pid),
    /** Another deployment, with no key and no data, that has this one as its peer. */
    startFollower: () => startChain({ genesis, settings: { PEERS: chain.url, ALLOW_PRIVATE_PEERS: "on" } }),
    async stop() {
      inspector?.close();
      await chain.stop();
    },
  };
}

export async function startAnvil(): Promise<Target> {
  // The binary itself, not the package's wrapper, so that its memory can be read.
  const platform = `${process.platform}-${process.arch === "x64" ? "amd64" : process.arch}`;
  const binary = createRequire(import.meta.url).resolve(`@foundry-rs/anvil-${platform}/bin/anvil`);
  const flags = `--host 127.0.0.1 --port 0 --block-time 1 --hardfork osaka --chain-id ${CHAIN_ID} --gas-limit ${GAS_LIMIT}`;
  const child = spawn(binary, flags.split(" "), { stdio: ["ignore", "pipe", "inherit"] });
  process.once("exit", () => child.kill());
  let url: string | undefined;
  for await (const line of createInterface(child.stdout)) {
    url = /^Listening on (\S+)/.exec(line)?.[1]?.replace(/^/, "http://");
    if (url) break;
  }
  if (!url) throw new Error("anvil did not start");
  child.stdout.resume();
  const rpc = rpcAt(url);
  // It would otherwise spend its time printing each transaction.
  await rpc("anvil_setLoggingEnabled", false);
  for (const name of [OWNER, ...SENDERS]) {
    await rpc("anvil_setBalance", signerNamed(name).address, toQuantity(10n ** 27n));
  }
  return {
    url,
    rpc,
    watch: (work) => work(),
    peakMb: () => peakMb(child.pid),
    cpuMs: () => cpuMs(child.pid),
    async stop() {
      child.kill();
      await once(child, "exit");
    },
  };
}
