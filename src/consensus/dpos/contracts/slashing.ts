import { BlockError } from "../../../primitives/block-error.ts";
import { type Address, equalBytes } from "../../../primitives/bytes.ts";
import { decodeHeader, type Header } from "../../../primitives/header.ts";
import { DecodeError } from "../../../primitives/rlp.ts";
import { burn, pay, takesPart } from "../charter/bonds.ts";
import { expel } from "../charter/expulsion.ts";
import { chainTagOf, decodeExtra, recoverSealer, sealDigest } from "../extra-data.ts";
import { conflictOf, decodeVote, recoverVoter } from "../finality/vote.ts";
import { getStake, getStatus, updateStake } from "../state/charter-trie.ts";
import { getCheckpoints } from "../state/epoch-trie.ts";
import type { SystemContext, SystemFunction } from "./context.ts";
import { type Invocation, Revert } from "./invocation.ts";

const GAS = { report: 150_000n, byte: 20n };
/** Small, or an offender would lose little by reporting itself. */
const REWARD_DIVISOR = 10n;
/** As long as a bond is sure to stay. Older votes may be from a node that has since been wiped. */
const VOTE_EVIDENCE_EPOCHS = 3;

type Judge = (pair: [Uint8Array, Uint8Array], invocation: Invocation, context: SystemContext) => Address;

const doubleSealer: Judge = (pair, _, { genesisHash }) => {
  const [first, second] = pair.map(decodeHeader) as [Header, Header];
  // Before the charter a seal does not say which chain it is for.
  const isOurs = ({ extraData }: Header) =>
    decodeExtra(extraData).charter?.chainTag === chainTagOf(genesisHash());
  if (!isOurs(first) || !isOurs(second)) throw new Revert("not a header of this chain under its charter");
  if (first.timestamp !== second.timestamp || equalBytes(sealDigest(first), sealDigest(second))) {
    throw new Revert("not two blocks for one slot");
  }
  return oneSigner(recoverSealer(first), recoverSealer(second));
};

const doubleVoter: Judge = (pair, { state }, { config, genesisHash }) => {
  const [first, second] = [decodeVote(pair[0]), decodeVote(pair[1])];
  if (!conflictOf(first, second)) throw new Revert("the votes do not conflict");
  const keptBlocks = (VOTE_EVIDENCE_EPOCHS * config.epochInterval) / config.blockInterval;
  const oldest = Math.max(getStatus(state).installedAt, getCheckpoints(state).finalized - keptBlocks);
  if (Math.min(first.target.number, second.target.number) < oldest) {
    throw new Revert(`votes for blocks before ${oldest} are too old`);
  }
  return oneSigner(recoverVoter(genesisHash(), first), recoverVoter(genesisHash(), second));
};

function oneSigner(first: Address | undefined, second: Address | undefined): Address {
  if (!first || first !== second) throw new Revert("not signed by one key");
  return first;
}

function report(signature: string, judge: Judge): SystemFunction {
  return {
    signature,
    run(invocation, context) {
      invocation.beginChange(GAS.report);
      const pair: [Uint8Array, Uint8Array] = [invocation.bytesArgument(0), invocation.bytesArgument(1)];
      invocation.charge(GAS.byte * BigInt(pair[0].length + pair[1].length));
      try {
        slash(invocation, judge(pair, invocation, context));
      } catch (error) {
        // The reason is part of the chain's results, so it must not follow a decoder's wording.
        throw error instanceof DecodeError || error instanceof BlockError
          ? new Revert("malformed evidence")
          : error;
      }
    },
  };
}

function slash(invocation: Invocation, offender: Address): void {
  const { state, call } = invocation;
  const { bond, isBanned } = getStake(state, offender);
  if (isBanned) throw new Revert("already banned");
  if (bond === 0n && !takesPart(state, offender))
    throw new Revert("the signer has no bond and no part in consensus");
  const reward = bond / REWARD_DIVISOR;
  updateStake(state, offender, { bond: 0n, isBanned: true });
  pay(state, call.caller, reward);
  burn(state, bond - reward);
  expel(state, offender);
  invocation.emit("Slashed(address,address,uint256)", [offender, call.caller], [bond - reward]);
}

export const SLASHING: readonly SystemFunction[] = [
  report("reportDoubleSeal(bytes,bytes)", doubleSealer),
  report("reportDoubleVote(bytes,bytes)", doubleVoter),
];
