import assert from "node:assert/strict";
import { getCandidates, getDelegators } from "../../src/consensus/dpos/state/candidates.ts";
import type { Node } from "../../src/node/node.ts";
import { RlpReader } from "../../src/primitives/rlp.ts";
import { readSnapshot, SnapshotReceiver } from "../../src/state/snapshot.ts";
import { Link } from "../../src/state/trie-node.ts";
import type { BlockEntry } from "../../src/storage/block-entry.ts";
import { StateLog } from "../../src/storage/state-log.ts";

/**
 * Reads a block's whole state back from disk, past every cache, and hashes it all again against the header.
 * Checks the running tallies against a full count, and returns the sum of all balances.
 */
export function auditState(node: Node, entry: BlockEntry): bigint {
  const { header } = entry;
  const receiver = SnapshotReceiver.start([header.stateRoot, ...node.chain.engine.roots(header)]);
  const nodes = readSnapshot(
    new StateLog(node.db, 0),
    new Link(entry.stateLink),
    [],
    Number.POSITIVE_INFINITY,
  );
  for (const encoding of nodes.slice(1)) receiver.accept(encoding, () => 0);
  assert(receiver.result, `the state of block ${header.number} is incomplete`);

  const state = node.chain.stateAt(entry);
  for (const { address, votes } of getCandidates(state)) {
    const delegators = getDelegators(state, address, Number.POSITIVE_INFINITY);
    const counted = delegators.reduce((sum, delegator) => sum + state.balance(delegator), 0n);
    assert.equal(votes, counted, `the tally of ${address} at block ${header.number}`);
  }
  let supply = 0n;
  for (const [, account] of state.flush().entries()) {
    const fields = RlpReader.list(account, "account");
    fields.raw("nonce");
    supply += fields.bigint("balance");
  }
  return supply;
}
