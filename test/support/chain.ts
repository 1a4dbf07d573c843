import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createPublicClient, createWalletClient, defineChain, http } from "viem";
import { mnemonicToAccount } from "viem/accounts";
import { bundleWorker, type WorkerBundle } from "../../src/cli/local/bundle.ts";
import { importBlockFile } from "../../src/cli/local/import-blocks.ts";
import { type LogEvent, startLocalChain } from "../../src/cli/local/local-chain.ts";
import { DEV_MNEMONIC } from "../../src/primitives/dev-chain.ts";
import { post, request, resultOf, rpcAt } from "./rpc.ts";

export interface ChainOptions {
  /** For the dev chain. The default is 1, the lightest chain that finalizes. */
  validators?: number;
  /** The default is 0, or 1 if there is a genesis and no key. */
  replicas?: number;
  /** Parsed JSON. Its validators' keys go in `settings.VALIDATOR_KEY`. */
  genesis?: unknown;
  settings?: Record<string, string>;
  importFile?: string;
  /** A folder to use and leave in place. The default is a temporary one, removed on `stop`. */
  dataPath?: string;
  port?: number;
  inspectorPort?: number;
  /** The path of another entry module, such as one that adds faults to the objects. */
  entry?: string;
}

export type TestChain = Awaited<ReturnType<typeof startChain>>;

/** Under Vitest, `bundle-once.ts` has made it already. */
async function loadBundle(entry: string | undefined): Promise<WorkerBundle> {
  const made = process.env.ROTA_TEST_BUNDLE;
  return made && !entry && existsSync(made) ? JSON.parse(readFileSync(made, "utf8")) : bundleWorker(entry);
}

const devAccounts: ReturnType<typeof mnemonicToAccount>[] = [];

export function devAccount(index: number) {
  devAccounts[index] ??= mnemonicToAccount(DEV_MNEMONIC, { addressIndex: index });
  return devAccounts[index];
}

export function temporaryFolder(): string {
  return mkdtempSync(join(tmpdir(), "rota-test-"));
}

/** Starts the real Worker in workerd, as `rota start` does, on a free loopback port. */
export async function startChain(options: ChainOptions = {}) {
  const { genesis, importFile, settings = {} } = options;
  const dataPath = options.dataPath ?? temporaryFolder();
  const removeData = () => options.dataPath ?? rmSync(dataPath, { recursive: true, force: true });
  const logs: LogEvent[] = [];
  const local = await startLocalChain({
    bundle: await loadBundle(options.entry),
    dataPath,
    host: "127.0.0.1",
    port: options.port ?? 0,
    inspectorPort: options.inspectorPort,
    genesis,
    settings: {
      DEV_VALIDATORS: String(options.validators ?? 1),
      READ_REPLICAS: String(options.replicas ?? (genesis && !settings.VALIDATOR_KEY ? 1 : 0)),
      ...settings,
    },
    prepare: importFile ? async (control) => void (await importBlockFile(importFile, control)) : undefined,
    onLog(event) {
      logs.push(event);
      if (event.level === "error" || process.env.ROTA_TEST_LOGS) console.error(event);
    },
  }).catch((error) => {
    removeData();
    throw error;
  });
  const { url, miniflare, control } = local;
  const rpc = rpcAt(url);
  const info = await rpc("rota_nodeInfo");
  const chain = defineChain({
    id: Number(info.chainId),
    name: "Rota",
    nativeCurrency: { name: "Ether", symbol: "ETH", decimals: 18 },
    rpcUrls: { default: { http: [url] } },
  });
  const viem = { chain, transport: http(url, { retryCount: 0, timeout: 60_000 }), pollingInterval: 100 };
  return {
    url,
    wsUrl: url.replace("http", "ws"),
    miniflare,
    control,
    /** Every structured log event so far. */
    logs,
    /** Gives the result, or throws the error. */
    rpc,
    /** Gives the whole reply to a message or a batch. */
    post: (message: unknown, headers = {}) => post(url, message, headers),
    client: createPublicClient(viem),
    wallet: (index = 0) => createWalletClient({ ...viem, account: devAccount(index) }),
    /** Each node object, with an `rpc` that it alone answers. */
    nodes: (info.nodes as { name: string }[]).map(({ name }) => ({
      name,
      rpc: async (method: string, ...params: unknown[]) =>
        resultOf(JSON.parse(await control.callNode(name, JSON.stringify(request(method, params))))),
    })),
    async stop() {
      await local.stop();
      removeData();
    },
  };
}
