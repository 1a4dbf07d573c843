import { decodeErrorResult, decodeEventLog } from "viem";
import { dposCall, ETHER } from "../../../../sim/accounts.ts";
import { auditState } from "../../../../sim/checks/audit.ts";
import { countElection } from "../../../../src/consensus/dpos/charter/standing.ts";
import { getFinality, getValidators } from "../../../../src/consensus/dpos/state/epoch-trie.ts";
import { runTransaction } from "../../../../src/execution/run-transaction.ts";
import { WorkMeter } from "../../../../src/execution/work.ts";
import { pendingHeader } from "../../../../src/node/chain/child-header.ts";
import { toHex } from "../../../../src/primitives/bytes.ts";
import { allowListAbi, dposAbi } from "../../../../src/primitives/dpos-abi.ts";
import { address, startNetwork } from "../../../support/network.ts";

export const BOND = 100n * ETHER;
/** Each funded account holds 10,000 ETH. */
export const CHARTER = { time: 0, minSeatVotes: `${5000n * ETHER}`, minBond: `${BOND}` };

const NAMES = [..."ABCDEFGH", "alice", "bob", "carol"];
export const namesOf = (addresses) =>
  addresses
    .map((found) => NAMES.find((name) => address(name) === found) ?? found)
    .sort()
    .join("");

/** A chartered network that A is always part of, with 12 slots in an epoch. */
export function startChartered({
  validators = "ABCD",
  keys = validators,
  charter = {},
  dpos = {},
  alloc,
  options,
} = {}) {
  const settings = { epochInterval: 12, maxValidators: 7, blockReward: "0", ...dpos };
  const genesis = {
    validators,
    alloc,
    dpos: { ...settings, charter: charter && { ...CHARTER, ...charter } },
  };
  const net = startNetwork({ genesis, keys, options });
  const chain = () => net.node("A").chain;
  return {
    ...net,
    chain,
    sitting: () => namesOf(getValidators(net.state("A"))),
    committee: () => namesOf(getFinality(net.state("A")).committee.active),
    lag: () => chain().head.header.number - chain().finalized,
    supply: () => auditState(net.node("A"), chain().head),
    obstacles: (who) =>
      countElection(chain().config.dpos, net.state("A")).standings.find(
        (found) => found.address === (who.length > 9 ? who : address(who)),
      )?.obstacles,
    call: (name, ...call) => net.send(name, dposCall(...call)),
    /** Bonds, logs in and votes for itself. */
    stand(name) {
      net.send(name, { ...dposCall("bond"), value: BOND });
      net.send(name, dposCall("loginCandidate"));
      net.send(name, dposCall("delegate", address(name)));
    },
    /** Runs until A's head is past that many more elections. */
    async elections(count = 1) {
      const epochOf = () => Math.floor(chain().head.header.timestamp / settings.epochInterval);
      const last = epochOf() + count;
      if (!(await net.cluster.runUntil(() => epochOf() >= last, (count + 1) * settings.epochInterval)))
        throw new Error("the chain has stopped");
    },
    /** Mines a transaction, and gives the names of its events. */
    async mine(name, fields) {
      const tx = net.send(name, fields);
      for (let second = 0; second < 10 && !(await net.receipt(tx)); second++) await net.run(1);
      const { outcome, logs } = await net.receipt(tx);
      const abi = [...dposAbi, ...allowListAbi];
      return outcome
        ? logs.map(({ topics, data }) => decodeEventLog({ abi, topics, data: toHex(data) }))
        : "failed";
    },
    /** Runs a transaction on the head without mining it, and gives why it failed, or its output. */
    async attempt(name, fields, state = net.state("A")) {
      const tx = net.sign(name, { ...fields, nonce: state.nonce(address(name)) });
      const context = net.node("A").history.contextFor(pendingHeader(chain()), new WorkMeter());
      const { error, output } = await runTransaction(state, context, tx);
      if (!error) return toHex(output);
      return output.length > 0 ? decodeErrorResult({ data: toHex(output) }).args[0] : error;
    },
  };
}
