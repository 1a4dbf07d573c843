import type { Address } from "viem";
import { ErrorCode } from "../../jsonrpc/errors.ts";
import { type AtBlock, blockParam, type ResultOf, type Rpc } from "../methods.ts";

// The charter's methods, with amounts in wei as bigints. The explorer shares this, so it needs no viem client.

export interface Charter {
  /** When it starts, in Unix seconds. */
  readonly time: number;
  readonly inForce: boolean;
  readonly minSeatVotes: bigint;
  readonly minBond: bigint;
  readonly minBaseFee: bigint;
  readonly proposalDeposit: bigint;
  readonly zeroBaseFee: boolean;
  readonly hasSenderList: boolean;
  readonly hasDeployerList: boolean;
}

export type AllowList = "senders" | "deployers";

export interface Epoch {
  /** Times and intervals are in seconds. */
  readonly nextElectionTime: number;
  readonly epochInterval: number;
  readonly maxValidators: number;
  readonly blockReward: bigint;
  readonly minCandidateBalance: bigint;
}

export type Obstacle = NonNullable<ResultOf<"dpos_getStandings">>[number]["obstacles"][number];

export interface Standing {
  readonly address: Address;
  readonly votes: bigint;
  /** The part of `votes` that has been held through this epoch, which is what the next election counts. */
  readonly heldVotes: bigint;
  readonly bond: bigint;
  readonly isSeated: boolean;
  /** If the epoch ended now. */
  readonly wouldBeSeated: boolean;
  readonly obstacles: readonly Obstacle[];
}

export interface Bond {
  readonly bond: bigint;
  /** How many more elections must be final before it is free. Null while its owner stands, mints or votes. */
  readonly electionsToRelease: number | null;
  readonly hasKey: boolean;
  /** It needs no bond or backing for a seat. */
  readonly isExempt: boolean;
  readonly isBanned: boolean;
}

export type Subject = ResultOf<"dpos_getProposals">[number]["subject"];
export type Setting = Exclude<Subject, "removal">;

export type Change =
  | { readonly subject: "removal"; readonly value: Address }
  | { readonly subject: Setting; readonly value: bigint };

export type Proposal = Change & {
  readonly id: number;
  readonly proposer: Address;
  readonly deposit: bigint;
  readonly approvers: readonly Address[];
  readonly objectors: readonly Address[];
  /** Null while it has no quorum. */
  readonly electionsToEffect: number | null;
  readonly electionsToLapse: number;
};

export type Evidence = ResultOf<"dpos_getEvidence">[number];

export type CharterReads = {
  /** Null on a chain with none. One that is only scheduled is not `inForce`. */
  getCharter(options?: AtBlock): Promise<Charter | null>;
  /** The next election, and the settings in force that every DPoS chain has. */
  getEpoch(options?: AtBlock): Promise<Epoch>;
  /** Most votes first. Null unless a charter is in force. */
  getStandings(options?: AtBlock): Promise<Standing[] | null>;
  getBond(options: AtBlock & { owner: Address }): Promise<Bond>;
  /** The open ones, oldest first. */
  getProposals(options?: AtBlock): Promise<Proposal[]>;
  /** The serving node's proofs of double signing, whether or not they have been reported. */
  getEvidence(): Promise<Evidence[]>;
};

const NO_BOND = {
  bond: "0x0",
  electionsToRelease: null,
  hasKey: false,
  isBanned: false,
  isExempt: false,
} as const;

const countOf = (quantity: string | null) => (quantity === null ? null : Number(quantity));

/** The contract holds a removal's address as a number. */
export function changeOf(subject: Subject, value: bigint): Change {
  if (subject !== "removal") return { subject, value };
  return { subject, value: `0x${value.toString(16).padStart(40, "0")}` };
}

export function allowListsOf({ hasSenderList, hasDeployerList }: Charter): AllowList[] {
  return (["senders", "deployers"] as const).filter((list) =>
    list === "senders" ? hasSenderList : hasDeployerList,
  );
}

export function charterReads(rpc: Rpc): CharterReads {
  /** A node of release 1 lacks these methods, and runs no chain that has a charter. */
  const orWithout = <T, Without>(call: Promise<T>, without: Without): Promise<T | Without> =>
    call.catch(async (error) => {
      if (error?.code !== ErrorCode.methodNotFound) throw error;
      // This fails too if the whole namespace is off, and then nothing is known of a charter.
      await rpc("dpos_getConfirmedBlockNumber");
      return without;
    });
  return {
    async getCharter(options) {
      const charter = await orWithout(rpc("dpos_getCharter", blockParam(options)), null);
      return (
        charter && {
          ...charter,
          time: Number(charter.time),
          minSeatVotes: BigInt(charter.minSeatVotes),
          minBond: BigInt(charter.minBond),
          minBaseFee: BigInt(charter.minBaseFee),
          proposalDeposit: BigInt(charter.proposalDeposit),
        }
      );
    },
    async getEpoch(options) {
      const epoch = await rpc("dpos_getEpoch", blockParam(options));
      return {
        nextElectionTime: Number(epoch.nextElectionTime),
        epochInterval: Number(epoch.epochInterval),
        maxValidators: Number(epoch.maxValidators),
        blockReward: BigInt(epoch.blockReward),
        minCandidateBalance: BigInt(epoch.minCandidateBalance),
      };
    },
    async getStandings(options) {
      const standings = await orWithout(rpc("dpos_getStandings", blockParam(options)), null);
      if (!standings) return null;
      return standings.map((standing) => ({
        ...standing,
        votes: BigInt(standing.votes),
        heldVotes: BigInt(standing.heldVotes),
        bond: BigInt(standing.bond),
      }));
    },
    async getBond(options) {
      const found = await orWithout(rpc("dpos_getBond", options.owner, blockParam(options)), NO_BOND);
      return { ...found, bond: BigInt(found.bond), electionsToRelease: countOf(found.electionsToRelease) };
    },
    getProposals: async (options) =>
      (await orWithout(rpc("dpos_getProposals", blockParam(options)), [])).map((proposal) => ({
        ...proposal,
        ...changeOf(proposal.subject, BigInt(proposal.value)),
        id: Number(proposal.id),
        deposit: BigInt(proposal.deposit),
        electionsToEffect: countOf(proposal.electionsToEffect),
        electionsToLapse: Number(proposal.electionsToLapse),
      })),
    getEvidence: () => rpc("dpos_getEvidence"),
  };
}
