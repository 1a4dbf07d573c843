import { type Address, fromBigInt, toHex } from "../../../primitives/bytes.ts";
import type { DposConfig } from "../../../primitives/chain-config.ts";
import { PROPOSAL_SUBJECTS } from "../../../primitives/dpos-abi.ts";
import { MAX_VALIDATORS } from "../../../primitives/genesis.ts";
import type { RlpReader } from "../../../primitives/rlp.ts";
import type { WorldState } from "../../../state/world-state.ts";
import { quorum } from "../finality/finality.ts";
import {
  type Figures,
  getFigures,
  readRecord,
  recordsIn,
  removeRecords,
  Section,
  setFigures,
  writeRecord,
} from "../state/charter-trie.ts";
import { getValidators } from "../state/epoch-trie.ts";
import { pay } from "./bonds.ts";
import { expel } from "./expulsion.ts";

export type Subject = (typeof PROPOSAL_SUBJECTS)[number];

export interface Proposal {
  readonly id: number;
  readonly proposer: Address;
  readonly subject: Subject;
  readonly value: bigint;
  readonly deposit: bigint;
  /** Elections are counted, and not time, so that a chain that stands still uses up no notice. */
  readonly electionsToLapse: number;
  /** 0 while it has no quorum. */
  readonly electionsToEffect: number;
  readonly approvers: readonly Address[];
  readonly objectors: readonly Address[];
}

export const OPEN_ELECTIONS = 8;
/** One ends the epoch in which it passes, and a whole epoch follows. */
const NOTICE_ELECTIONS = 2;

const GWEI = 10n ** 9n;
const ETHER = 10n ** 18n;
const MAX_STEP = 10n;
/** So that validators can always afford the transactions that would lower it again. */
const MAX_BASE_FEE_FLOOR = 10_000n * GWEI;
const MAX_AMOUNT = 2n ** 128n - 1n;

const larger = (a: bigint, b: bigint) => (a > b ? a : b);
const smaller = (a: bigint, b: bigint) => (a < b ? a : b);

/** One proposal can raise an amount tenfold, or to a modest sum, so that a slip of some zeros is refused. */
export function boundsOf(
  config: DposConfig,
  figures: Figures,
  subject: keyof Figures,
): [min: bigint, max: bigint] {
  const step = MAX_STEP * figures[subject];
  if (subject === "maxValidators") return [1n, BigInt(Math.min(MAX_VALIDATORS, config.maxCandidates - 1))];
  if (subject !== "minBaseFee") {
    return [0n, smaller(larger(step, (subject === "blockReward" ? 10n : 10_000n) * ETHER), MAX_AMOUNT)];
  }
  return [0n, config.charter?.zeroBaseFee ? 0n : smaller(larger(step, 100n * GWEI), MAX_BASE_FEE_FLOOR)];
}

export function addressIn(value: bigint): Address {
  return toHex(fromBigInt(value, 20));
}

const keyFor = (id: number) => Section.proposal + id.toString(16).padStart(16, "0");

function decode(id: number, fields: RlpReader): Proposal {
  const addresses = (name: string) => fields.items(name, (list) => list.hex("validator", 20));
  return {
    id,
    proposer: fields.hex("proposer", 20),
    subject: PROPOSAL_SUBJECTS[fields.number("subject")] as Subject,
    value: fields.bigint("value"),
    deposit: fields.bigint("deposit"),
    electionsToLapse: fields.number("electionsToLapse"),
    electionsToEffect: fields.number("electionsToEffect"),
    approvers: addresses("approvers"),
    objectors: addresses("objectors"),
  };
}

export function getProposal(state: WorldState, id: number): Proposal | undefined {
  const fields = readRecord(state, keyFor(id));
  return fields && decode(id, fields);
}

/** The open ones, oldest first. */
export function getProposals(state: WorldState): Proposal[] {
  return Array.from(recordsIn(state, Section.proposal), ([key, fields]) =>
    decode(Number.parseInt(key, 16), fields),
  );
}

export function putProposal(state: WorldState, proposal: Proposal): void {
  const { id, proposer, subject, value, deposit, electionsToLapse, electionsToEffect, approvers, objectors } =
    proposal;
  writeRecord(state, keyFor(id), [
    proposer,
    PROPOSAL_SUBJECTS.indexOf(subject),
    value,
    deposit,
    electionsToLapse,
    electionsToEffect,
    approvers,
    objectors,
  ]);
}

export function closeProposal(state: WorldState, id: number): void {
  removeRecords(state, keyFor(id));
}

/** Only sitting validators count. A proposal that loses its quorum must give its notice again. */
export function recount(proposal: Proposal, sitting: readonly Address[]): Proposal {
  const [approvers, objectors] = [proposal.approvers, proposal.objectors].map((side) =>
    side.filter((address) => sitting.includes(address)),
  ) as [Address[], Address[]];
  const hasPassed = approvers.length >= quorum(sitting.length);
  return {
    ...proposal,
    approvers,
    objectors,
    electionsToEffect: hasPassed ? proposal.electionsToEffect || NOTICE_ELECTIONS : 0,
  };
}

const isDue = ({ electionsToEffect }: Proposal) => electionsToEffect === 1;

/** Whether so many object that no quorum is left. */
export function isRejected({ objectors }: Proposal, sitting: readonly Address[]): boolean {
  return sitting.length - objectors.length < quorum(sitting.length);
}

/**
 * Call just before an election. An approval counts in the end only if its validator is among the winners,
 * which is how voters have their say.
 */
export function settleProposals(state: WorldState, countWinners: () => readonly Address[]): void {
  const sitting = getValidators(state);
  const open = getProposals(state);
  const winners = open.some(isDue) ? countWinners() : sitting;
  for (const stored of open) {
    const approvers = stored.approvers.filter((address) => !isDue(stored) || winners.includes(address));
    const proposal = recount({ ...stored, approvers }, sitting);
    const { id, subject, value, electionsToEffect, electionsToLapse } = proposal;
    if ((electionsToEffect || electionsToLapse) > 1) {
      const countDown = (elections: number) => Math.max(0, elections - 1);
      putProposal(state, {
        ...proposal,
        electionsToEffect: countDown(electionsToEffect),
        electionsToLapse: countDown(electionsToLapse),
      });
      continue;
    }
    closeProposal(state, id);
    pay(state, proposal.proposer, proposal.deposit);
    if (electionsToEffect === 0) continue;
    if (subject === "removal") expel(state, addressIn(value));
    else setFigures(state, { ...(getFigures(state) as Figures), [subject]: value });
  }
}
