import { mnemonicToAccount } from "viem/accounts";
import { toHex } from "../../primitives/bytes.ts";
import { DEV_ACCOUNTS, DEV_MNEMONIC, MAX_DEV_VALIDATORS } from "../../primitives/dev-chain.ts";
import { parseGenesis } from "../../primitives/genesis.ts";
import { CliError, type Command, parseFlags, wholeFlag } from "../command.ts";
import { readEnvFile } from "../input/env-file.ts";
import { fileWarnings } from "../input/file-warnings.ts";
import { readGenesisFile } from "../input/genesis-file.ts";
import { bundleWorker } from "../local/bundle.ts";
import { importBlockFile } from "../local/import-blocks.ts";
import { claimIpcPath, serveIpc } from "../local/ipc.ts";
import { type ChainDescription, type Control, type LogEvent, startLocalChain } from "../local/local-chain.ts";

const usage = `Usage: rota start [FLAGS]

Runs the Worker and its objects in local workerd, and keeps the chain between runs.

  --port N          the port for HTTP and WebSocket; 0 takes a free one (8545)
  --host HOST       the address to listen on (127.0.0.1)
  --data DIR        where the chain is kept (.rota)
  --validators N    how many validators the dev chain has (4)
  --replicas N      how many keyless nodes serve reads (1)
  --genesis FILE    a genesis in geth's format; without one, the dev chain runs
  --env-file FILE   settings such as VALIDATOR_KEY and PEERS, as NAME=value lines
  --import FILE     RLP blocks to import before the port opens; may end in .gz
  --ipc PATH        also serve JSON-RPC on this local socket`;

const FLAGS = {
  port: { type: "string", default: "8545" },
  host: { type: "string", default: "127.0.0.1" },
  data: { type: "string", default: ".rota" },
  validators: { type: "string" },
  replicas: { type: "string" },
  genesis: { type: "string" },
  "env-file": { type: "string" },
  import: { type: "string" },
  ipc: { type: "string" },
} as const;

type Flags = ReturnType<typeof parseFlags<typeof FLAGS>>["flags"];

const MAX_EARLY_EVENTS = 100;

export const command: Command = { usage, run };

async function run(args: string[]): Promise<void> {
  const { flags } = parseFlags(args, FLAGS);
  const port = wholeFlag("--port", flags.port, 0, 65_535);
  const genesis = flags.genesis === undefined ? undefined : readGenesisFile(flags.genesis);
  const settings = settingsOf(flags);
  const blockFile = flags.import;
  const importBlocks = async (control: Control) => {
    console.log(`Imported ${await importBlockFile(blockFile as string, control)} blocks from ${blockFile}`);
  };
  if (flags.ipc !== undefined) await claimIpcPath(flags.ipc);
  // A set, because the nodes open twice around an import.
  const warned = new Set<unknown>();
  const warn = (text: unknown) => warned.size < warned.add(text).size && console.error(`warning: ${text}`);
  fileWarnings(flags.genesis, flags["env-file"]).forEach(warn);
  // These wait for the banner: if the start fails, its cause is reported once, as the command's own error.
  let early: LogEvent[] | undefined = [];
  const onLog = (event: LogEvent) => {
    if (event.event === "configuration") warn(event.warning);
    else if (!early) printEvent(event);
    else if (event.level !== "info" && early.length < MAX_EARLY_EVENTS) early.push(event);
  };
  const chain = await startLocalChain({
    bundle: await bundleWorker(),
    dataPath: flags.data,
    host: flags.host,
    port,
    genesis,
    settings,
    prepare: blockFile === undefined ? undefined : importBlocks,
    onLog,
  });
  if (flags.ipc !== undefined) {
    await serveIpc(flags.ipc, chain.url).catch(async (error) => {
      await chain.stop();
      throw error;
    });
  }
  console.log(banner(chain.url, flags, JSON.parse(await chain.control.describe()), settings));
  early.forEach(printEvent);
  early = undefined;
}

function settingsOf(flags: Flags): Record<string, string> {
  // As in geth, a node on loopback answers to no other name, so that a web page cannot rebind its own to it.
  const hosts = /^(127\.|::1$|localhost$)/.test(flags.host) ? "localhost" : "*";
  const given = flags["env-file"] === undefined ? {} : readEnvFile(flags["env-file"]);
  const settings: Record<string, string> = {
    ALLOWED_HOSTS: hosts,
    // An empty value counts as unset, so it must not displace a local default.
    ...Object.fromEntries(Object.entries(given).filter(([, value]) => value.trim() !== "")),
  };
  if (flags.replicas !== undefined)
    settings.READ_REPLICAS = String(wholeFlag("--replicas", flags.replicas, 0, 16));
  if (flags.validators !== undefined) {
    if (flags.genesis !== undefined) {
      throw new CliError(
        "--validators is for the dev chain; with --genesis, set VALIDATOR_KEY in --env-file",
      );
    }
    settings.DEV_VALIDATORS = String(wholeFlag("--validators", flags.validators, 1, MAX_DEV_VALIDATORS));
  }
  return { DEV_VALIDATORS: settings.GENESIS_HASH ? "0" : "4", ...settings };
}

const SHOWN_ACCOUNTS = 10;

function banner(
  url: string,
  flags: Flags,
  chain: ChainDescription,
  settings: Record<string, string>,
): string {
  const genesis = parseGenesis(chain.genesisJson);
  const lines = [
    `Rota is running at ${url} (WebSocket ${url.replace("http", "ws")}${flags.ipc ? `, IPC ${flags.ipc}` : ""})`,
    `Chain id ${genesis.config.chainId}, data in ${flags.data}`,
    ...chain.otherChains.map(
      (hash) => `That folder also holds the chain of genesis ${hash}, which is stopped and kept.`,
    ),
    "",
  ];
  if (flags.genesis === undefined && Number(settings.DEV_VALIDATORS) > 0) {
    lines.push("Accounts with 10,000 ETH each. Their keys are public: send them nothing of value.");
    for (const addressIndex of DEV_ACCOUNTS.keys()) {
      const account = mnemonicToAccount(DEV_MNEMONIC, { addressIndex });
      lines.push(`  ${account.address}  ${toHex(account.getHdKey().privateKey as Uint8Array)}`);
    }
    return [...lines, `Mnemonic: ${DEV_MNEMONIC}`, ""].join("\n");
  }
  const funded = [...genesis.alloc].filter(([, { balance, code }]) => balance > 0n && code.length === 0);
  lines.push(`Accounts funded in the genesis: ${funded.length}`);
  lines.push(...funded.slice(0, SHOWN_ACCOUNTS).map(([address]) => `  ${address}`), "");
  if (genesis.config.dpos && !settings.VALIDATOR_KEY) {
    lines.push("There is no VALIDATOR_KEY, so this is a follower: it mints nothing.", "");
  }
  return lines.join("\n");
}

function printEvent({ level, event, ...fields }: LogEvent): void {
  if (event === "block") {
    const { number, hash, miner, transactions, gasUsed, finalized } = fields;
    const short = (hex: unknown) => String(hex).slice(0, 10);
    console.log(
      `block ${number}  ${short(hash)}  by ${short(miner)}  ${transactions} txs  ${gasUsed} gas  finalized ${finalized}`,
    );
  } else if (level === "warn" || level === "error")
    console.error(`${level}: ${event} ${JSON.stringify(fields)}`);
}
