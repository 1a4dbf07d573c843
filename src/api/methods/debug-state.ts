import * as v from "valibot";
import * as is from "../../jsonrpc/schemas.ts";
import { type Hash, padLeft, toHex } from "../../primitives/bytes.ts";
import { RlpReader } from "../../primitives/rlp.ts";
import type { Trie } from "../../state/trie.ts";
import { nodeMethod } from "../context.ts";
import * as result from "../wire/results.ts";
import { traceOptions } from "../wire/trace-options.ts";
import { replay, stateWithin, storedBlock, transactionsOf } from "./block-replay.ts";
import { metered } from "./call-scope.ts";
import { LOOKUP_NS, MAX_SLOTS } from "./eth-state.ts";

// The state between the transactions of a block.

/** Hashing the paths to a sender, a recipient and the coinbase. Other writes are charged as they are made. */
const ROOT_NS = 3 * LOOKUP_NS;

/** `key` would be the slot itself, but only its hash is kept. */
const storageRange = v.object({
  storage: v.record(v.string(), v.object({ key: v.null(), value: result.hash })),
  nextKey: v.nullable(result.hash),
});

function readRange(trie: Trie, start: Uint8Array, count: number): v.InferOutput<typeof storageRange> {
  const storage: Record<Hash, { key: null; value: Hash }> = {};
  let left = count;
  for (const [path, encoded] of trie.entries(toHex(start).slice(2))) {
    if (left-- === 0) return { storage, nextKey: `0x${path}` };
    const value = RlpReader.sequence(encoded, "slot").bytes("value");
    storage[`0x${path}`] = { key: null, value: toHex(padLeft(value, 32)) };
  }
  return { storage, nextKey: null };
}

const settled = { access: "public", cache: "final" } as const;

export const debugStateMethods = [
  nodeMethod({
    name: "debug_storageRangeAt",
    summary:
      "Up to 1,024 words of an account's storage as a transaction found it, by the hashes of their keys.",
    params: [
      ["block", is.blockId],
      ["txIndex", is.count],
      ["address", is.address],
      ["keyStart", is.bytes],
      ["maxResult", is.count],
    ],
    result: result.named("storage range", storageRange),
    ...settled,
    handler: ([id, txIndex, address, start, wanted], context) =>
      metered(context, async (meter) => {
        const count = Math.min(wanted, MAX_SLOTS);
        context.budget.charge(count * LOOKUP_NS);
        const { state } = await stateWithin(id, txIndex, { context, meter });
        state.flush();
        return readRange(state.storageTrie(address), start, count);
      }),
  }),
  nodeMethod({
    name: "debug_intermediateRoots",
    summary: "The state root after each transaction of a block.",
    params: [
      ["blockHash", is.hash],
      ["options", traceOptions],
    ],
    result: v.array(result.hash),
    ...settled,
    handler: ([hash, { timeout }], context) =>
      metered(
        context,
        async (meter) => {
          const block = await storedBlock({ hash }, context);
          const run = await replay(block.header, { context, meter });
          const roots: Hash[] = [];
          for (const tx of transactionsOf(block)) {
            await run.skip(tx);
            meter.charge(ROOT_NS);
            roots.push(run.state.flush().hash());
          }
          return roots;
        },
        timeout,
      ),
  }),
] as const;
