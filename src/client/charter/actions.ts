import { type Address, BaseError, type Client, type Hash } from "viem";
import { readContract } from "viem/actions";
import {
  ALLOW_LIST_ADDRESSES,
  ALLOW_LIST_ROLES,
  allowListAbi,
  PROPOSAL_SUBJECTS,
} from "../../primitives/dpos-abi.ts";
import { type AtBlock, rpcOver } from "../methods.ts";
import { type Call, type SendOptions, send } from "../send.ts";
import {
  type AllowList,
  allowListsOf,
  type Change,
  type Charter,
  type CharterReads,
  charterReads,
  type Evidence,
} from "./reads.ts";

export type Role = (typeof ALLOW_LIST_ROLES)[number];

export type CharterActions = CharterReads & {
  getRole(options: AtBlock & { list: AllowList; address: Address }): Promise<Role>;
  /** Adds `amount` wei to the sender's bond. This and the rest send a transaction, and give its hash. */
  bond(options: SendOptions & { amount: bigint }): Promise<Hash>;
  withdrawBond(options?: SendOptions): Promise<Hash>;
  /** The default `deposit` is the charter's. The contract takes no other. */
  propose(options: SendOptions & Change & { deposit?: bigint }): Promise<Hash>;
  declare(options: SendOptions & { id: number | bigint; approves: boolean }): Promise<Hash>;
  /** Takes an item of `getEvidence`, from this node or another. */
  reportEvidence(options: SendOptions & { evidence: Evidence }): Promise<Hash>;
  setRole(options: SendOptions & { list: AllowList; address: Address; role: Role }): Promise<Hash>;
};

const SETTERS = { none: "setNone", enabled: "setEnabled", admin: "setAdmin", manager: "setManager" } as const;

/** Without one, the contract's refusal would not name the cause. */
export function requireInForce(charter: Charter | null): Charter {
  if (charter?.inForce) return charter;
  if (!charter) throw new BaseError("this chain has no charter");
  const start = new Date(charter.time * 1000).toJSON()?.replace(".000", "") ?? `Unix time ${charter.time}`;
  throw new BaseError(`this chain's charter is not in force until ${start}`);
}

function requireOneOf(name: string, value: string, choices: readonly string[]): void {
  if (!choices.includes(value)) throw new BaseError(`${name} must be one of ${choices.join(", ")}`);
}

export function charterActions(client: Client): CharterActions {
  const reads = charterReads(rpcOver(client));
  const inForce = async (options?: AtBlock) => requireInForce(await reads.getCharter(options));
  const sendUnderCharter = async (call: Call, options?: SendOptions) => {
    await inForce();
    return send(client, call, options);
  };
  /** A call to a list that the chain lacks would succeed, and do nothing. */
  const contractOf = async (list: AllowList, options?: AtBlock) => {
    requireOneOf("list", list, Object.keys(ALLOW_LIST_ADDRESSES));
    if (!allowListsOf(await inForce(options)).includes(list))
      throw new BaseError(`this chain has no list of ${list}`);
    return { address: ALLOW_LIST_ADDRESSES[list], abi: allowListAbi };
  };
  return {
    ...reads,
    async getRole({ list, address, block = "latest" }) {
      const role = await readContract(client, {
        ...(await contractOf(list, { block })),
        functionName: "readAllowList",
        args: [address],
        ...(typeof block === "bigint" ? { blockNumber: block } : { blockTag: block }),
      });
      return ALLOW_LIST_ROLES[Number(role)] as Role;
    },
    bond: (options) => sendUnderCharter({ functionName: "bond", value: options.amount }, options),
    withdrawBond: (options) => sendUnderCharter({ functionName: "withdrawBond" }, options),
    async propose(options) {
      requireOneOf("subject", options.subject, PROPOSAL_SUBJECTS);
      const { proposalDeposit } = await inForce();
      const args = [PROPOSAL_SUBJECTS.indexOf(options.subject), BigInt(options.value)];
      return send(
        client,
        { functionName: "propose", args, value: options.deposit ?? proposalDeposit },
        options,
      );
    },
    declare: (options) =>
      sendUnderCharter({ functionName: "declare", args: [BigInt(options.id), options.approves] }, options),
    reportEvidence(options) {
      const { kind, first, second } = options.evidence;
      const functionName = kind === "doubleSeal" ? "reportDoubleSeal" : "reportDoubleVote";
      const args = [first, second].map((item) => ("header" in item ? item.header : item.vote));
      return sendUnderCharter({ functionName, args }, options);
    },
    async setRole(options) {
      const { list, address, role } = options;
      requireOneOf("role", role, ALLOW_LIST_ROLES);
      return send(
        client,
        { ...(await contractOf(list)), functionName: SETTERS[role], args: [address] },
        options,
      );
    },
  };
}
