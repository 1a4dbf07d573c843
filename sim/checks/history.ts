import assert from "node:assert/strict";
import type { Node } from "../../src/node/node.ts";
import type { Hash } from "../../src/primitives/bytes.ts";

/** Every final block and transaction is found by its hash, and every acknowledged one has landed, once. */
export async function checkHistory(
  { chain, history }: Node,
  finalized: readonly (Hash | undefined)[],
  acknowledged: Iterable<{ readonly hash: Hash }>,
): Promise<void> {
  const landed = new Set<Hash>();
  for (let number = chain.firstBody.value; number <= chain.finalized; number++) {
    const entry = await history.entryByHash(finalized[number] as Hash);
    assert(entry?.header.number === number, `finalized block ${number} cannot be found by its hash`);
    for (const hash of (await history.block(entry)).transactionHashes()) {
      assert(!landed.has(hash), `transaction ${hash} landed twice`);
      landed.add(hash);
      assert.equal((await history.transaction(hash))?.entry.header.number, number, `the lookup of ${hash}`);
    }
  }
  // A node that started from a snapshot lacks the earlier blocks.
  if (chain.firstBody.value > 1) return;
  for (const { hash } of acknowledged) assert(landed.has(hash), `acknowledged ${hash} was lost`);
}
