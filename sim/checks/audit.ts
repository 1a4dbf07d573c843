import assert from "node:assert/strict";
import { getProposals } from "../../src/consensus/dpos/charter/proposals.ts";
import { getCandidates, getDelegators, heldBy } from "../../src/consensus/dpos/state/candidates.ts";
import { getStake, recordsIn, Section } from "../../src/consensus/dpos/state/charter-trie.ts";
import type { Node } from "../../src/node/node.ts";
import { DPOS_ADDRESS } from "../../src/primitives/dpos-abi.ts";
import { RlpReader } from "../../src/primitives/rlp.ts";
import { readSnapshot, SnapshotReceiver } from "../../src/state/snapshot.ts";
import { Link } from "../../src/state/trie-node.ts";
import type { BlockEntry } from "../../src/storage/block-entry.ts";
import { StateLog } from "../../src/storage/state-log.ts";

/**
 * Reads a block's whole state back from disk, past every cache, and hashes it all again against the header.
 * Checks the running tallies against a full count and the bonds against what is held for them, and returns the sum of all balances.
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
  for (const { address, votes, heldVotes } of getCandidates(state)) {
    const delegators = getDelegators(state, address, Number.POSITIVE_INFINITY);
    const counted = delegators.reduce((sum, delegator) => sum + state.balance(delegator), 0n);
    assert.equal(votes, counted, `the tally of ${address} at block ${header.number}`);
    const held = delegators.reduce((sum, delegator) => sum + heldBy(state, delegator), 0n);
    assert.equal(heldVotes, held, `the held votes of ${address} at block ${header.number}`);
  }
  const bonds = Array.from(recordsIn(state, Section.stake), ([key]) => getStake(state, `0x${key}`).bond);
  const owed = [...bonds, ...getProposals(state).map(({ deposit }) => deposit)].reduce(
    (sum, wei) => sum + wei,
    0n,
  );
  assert.equal(state.balance(DPOS_ADDRESS), owed, `the bonds and deposits at block ${header.number}`);
  let supply = 0n;
  for (const [, account] of state.flush().entries()) {
    const fields = RlpReader.list(account, "account");
    fields.raw("nonce");
    supply += fields.bigint("balance");
  }
  return supply;
}
