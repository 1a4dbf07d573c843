import { excerpt } from "../../jsonrpc/errors.ts";
import { callRemote } from "../../peering/outbound/channel.ts";
import type { Transport } from "../../peering/platform.ts";
import { type Hash, toHex, utf8 } from "../../primitives/bytes.ts";
import { type Genesis, parseGenesis } from "../../primitives/genesis.ts";
import { keccakHex } from "../../primitives/keccak.ts";
import { messageOf } from "../../runtime/logger.ts";
import { Semaphore } from "../../runtime/semaphore.ts";
import { hashGenesis } from "./genesis-hash.ts";
import { NoChainError } from "./source.ts";

/** It is stored as one value, which holds 2 MB, and at two bytes a character if any is not Latin. */
export const MAX_FETCHED_GENESIS_BYTES = 960 * 1024;
const LIMITS = { timeoutMs: 5000, maxReplyBytes: MAX_FETCHED_GENESIS_BYTES };
/** An object has six connections, and a call that waits for one would use up its time. */
const CONCURRENT_CALLS = 6;

/** Peers are named by their place in the setting, as the message is public and a URL may hold a token. */
type Answer = { readonly peer: string } & ({ text: string; meaning: Hash } | { problem: string });

/**
 * Gives the text of the genesis whose block 0 has `hash`. That hash does not cover fork times, so every peer is
 * asked, and those whose file fits the hash must agree on all the rest: one honest answer then exposes any lie.
 */
export async function fetchGenesis(
  transport: Transport,
  peers: readonly string[],
  hash: Hash,
): Promise<string> {
  if (peers.length === 0) {
    throw new NoChainError(
      "GENESIS_HASH names a chain that this Worker lacks: set PEERS to one of its gateways",
    );
  }
  const calls = new Semaphore(CONCURRENT_CALLS);
  const answers = await Promise.all(
    peers.map(async (url, i): Promise<Answer> => {
      const peer = `item ${i + 1}`;
      try {
        return { peer, ...(await calls.run(() => askPeer(transport, url, hash))) };
      } catch (error) {
        return { peer, problem: excerpt(messageOf(error)) };
      }
    }),
  );
  const fitting = answers.filter((answer) => "text" in answer);
  // The shortest, so that nobody can pad the file with fields that Rota skips.
  const [chosen] = fitting.toSorted((a, b) => a.text.length - b.text.length);
  if (!chosen) {
    const problems = answers.flatMap((answer) =>
      "problem" in answer ? `${answer.peer}: ${answer.problem}` : [],
    );
    throw new NoChainError(`none of PEERS gave the genesis of GENESIS_HASH (${problems.join("; ")})`);
  }
  const [first] = fitting;
  const dissenter = fitting.find(({ meaning }) => meaning !== first?.meaning);
  if (dissenter) {
    throw new NoChainError(
      `PEERS: ${first?.peer} and ${dissenter.peer} differ in fork times, or in another part of the genesis that ` +
        "its hash does not cover: compare their rota_genesis, and leave out the one that is wrong",
    );
  }
  return chosen.text;
}

async function askPeer(transport: Transport, url: string, hash: Hash) {
  const json = await callRemote(transport, url, "rota_genesis", [], LIMITS);
  const genesis = parseGenesis(json);
  const found = hashGenesis(genesis);
  if (found !== hash) throw new Error(`block 0 is ${found}`);
  if (!genesis.config.dpos) throw new Error("it only replays blocks, so it cannot be joined");
  const text = JSON.stringify(json);
  // A number such as 1e15 grows when it is written out.
  if (text.length > MAX_FETCHED_GENESIS_BYTES) throw new Error("its genesis is too large");
  return { text, meaning: meaningOf(genesis) };
}

/** The same for two files that differ only in spelling and order. */
function meaningOf(genesis: Genesis): Hash {
  const text = JSON.stringify(genesis, (_, value) => {
    if (typeof value === "bigint") return String(value);
    if (value instanceof Uint8Array) return toHex(value);
    if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
    const entries: [string, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
    return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
  });
  return keccakHex(utf8(text));
}
