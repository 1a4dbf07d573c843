import { createWriteStream, renameSync, rmSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { ErrorCode, type ErrorObject } from "../../jsonrpc/errors.ts";
import { decodeBlockHeader } from "../../primitives/block.ts";
import { type Hash, toQuantity } from "../../primitives/bytes.ts";
import { CliError, type Command, parseFlags, wholeFlag } from "../command.ts";
import { systemFailure } from "../input/files.ts";
import { report } from "../output.ts";
import { Progress } from "../progress.ts";
import { gatewayOf, REMOTE_FLAGS, REMOTE_USAGE } from "../remote.ts";

const usage = `Usage: rota export FILE [FLAGS]

Writes blocks as RLP, end to end, for "rota start --import". A name that ends in .gz is compressed.

  --from N          the first block (0)
  --to N            the last block (the latest)
${REMOTE_USAGE}`;

export const command: Command = { usage, run };

const BATCH_CALLS = 200;
const TIMEOUT_MS = 60_000;
const RATE_LIMIT_PAUSE_MS = 2000;
const RATE_LIMIT_TRIES = 40;

async function run(args: string[]): Promise<void> {
  const { flags, operands } = parseFlags(
    args,
    { from: { type: "string", default: "0" }, to: { type: "string" }, ...REMOTE_FLAGS },
    1,
  );
  const [file] = operands;
  if (!file) throw new CliError("name the file to write; see --help");
  const url = gatewayOf(flags);
  const head = Number((await callMany(url, "eth_blockNumber", [[]]))[0]);
  const last = flags.to === undefined ? head : wholeFlag("--to", flags.to, 0, head);
  const first = wholeFlag("--from", flags.from, 0, last);
  await writeWhole(file, readBlocks(url, first, last));
  report(flags, { file, first, last }, `Exported blocks ${first} to ${last} to ${file}`);
}

/** An export that fails leaves an earlier file of that name as it was. */
async function writeWhole(file: string, blocks: AsyncIterable<Buffer>): Promise<void> {
  const partial = `${file}.partial`;
  try {
    const output = createWriteStream(partial);
    await (file.endsWith(".gz") ? pipeline(blocks, createGzip(), output) : pipeline(blocks, output));
    renameSync(partial, file);
  } catch (error) {
    rmSync(partial, { force: true });
    throw error instanceof CliError ? error : systemFailure(`write ${file}`, error);
  }
}

async function* readBlocks(url: string, first: number, last: number): AsyncGenerator<Buffer> {
  const progress = new Progress();
  let parent: Hash | undefined;
  for (let next = first; next <= last; ) {
    const params = Array.from({ length: Math.min(BATCH_CALLS, last - next + 1) }, (_, i) => [
      toQuantity(next + i),
    ]);
    for (const hex of await callMany(url, "debug_getRawBlock", params)) {
      const raw = Buffer.from(hex.slice(2), "hex");
      const header = decodeBlockHeader(raw);
      if (parent && header.parentHash !== parent) {
        throw new CliError(`the chain reorganized at block ${next} during the export; run it again`);
      }
      parent = header.hash;
      next++;
      yield raw;
    }
    progress.show(`Exported block ${next - 1} of ${last}`, (next - first) / (last - first + 1));
  }
  progress.clear();
}

/** Returns at least the first result, and as many more as fit in one reply. */
async function callMany(url: string, method: string, paramLists: unknown[][]): Promise<string[]> {
  const body = JSON.stringify(paramLists.map((params, id) => ({ jsonrpc: "2.0", id, method, params })));
  for (let tries = 1; ; tries++) {
    const replies = await post(url, body);
    const failed = replies.findIndex((reply) => typeof reply?.result !== "string");
    if (failed !== 0)
      return replies.slice(0, failed === -1 ? undefined : failed).map((reply) => reply.result as string);
    const error = replies[0]?.error;
    if (error?.message.startsWith("batch too large") && paramLists.length > 1) {
      return callMany(url, method, paramLists.slice(0, paramLists.length >> 1));
    }
    if (error?.code !== ErrorCode.limitExceeded || tries === RATE_LIMIT_TRIES) {
      throw new CliError(`${method} failed: ${error?.message ?? "no result"}`);
    }
    await new Promise((resolve) => setTimeout(resolve, RATE_LIMIT_PAUSE_MS));
  }
}

async function post(url: string, body: string): Promise<{ result?: unknown; error?: ErrorObject }[]> {
  const headers = { "content-type": "application/json" };
  try {
    const response = await fetch(url, {
      method: "POST",
      headers,
      body,
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const replies = [await response.json().catch(() => [])].flat();
    if (replies.length === 0) throw new Error(`HTTP ${response.status}, and not JSON-RPC`);
    return replies as [];
  } catch (error) {
    throw systemFailure(`reach ${url}`, (error as Error).cause ?? error);
  }
}
