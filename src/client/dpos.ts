import type { Account, Address, BlockTag, Client, Hash } from "viem";
import { writeContract } from "viem/actions";
import { toQuantity } from "../primitives/bytes.ts";
import { DPOS_ADDRESS, dposAbi } from "../primitives/dpos-abi.ts";
import { DEFAULT_MAX_FEE, guarded } from "./guard.ts";
import { rpcOver } from "./methods.ts";

export interface AtBlock {
  /** The default is `latest`. */
  readonly block?: bigint | BlockTag;
}

export interface SendOptions {
  /** The default is the client's. */
  readonly account?: Account | Address;
  /** The most that a local key will offer for gas, in wei. The default is 1 ETH. */
  readonly maxFee?: bigint;
  /** The only chain that a local key will sign for. The default is the client's, or failing that the server's. */
  readonly chainId?: number;
}

export type DposActions = {
  /** In slot order. */
  getValidators(options?: AtBlock): Promise<Address[]>;
  /** Most votes first. Votes are in wei. */
  getCandidates(options?: AtBlock): Promise<{ address: Address; votes: bigint }[]>;
  getVote(options: AtBlock & { delegator: Address }): Promise<Address | null>;
  getConfirmedBlockNumber(): Promise<bigint>;
  /** This and the next three send a transaction, and give its hash. */
  loginCandidate(options?: SendOptions): Promise<Hash>;
  logoutCandidate(options?: SendOptions): Promise<Hash>;
  delegate(options: SendOptions & { candidate: Address }): Promise<Hash>;
  undelegate(options: SendOptions & { candidate: Address }): Promise<Hash>;
};

/** For any viem client: `client.extend(dposActions)`. */
export function dposActions(client: Client): DposActions {
  const rpc = rpcOver(client);
  const at = ({ block = "latest" }: AtBlock = {}) => (typeof block === "bigint" ? toQuantity(block) : block);
  const send = (functionName: string, args: Address[], options: SendOptions = {}) => {
    const { account = client.account, maxFee = DEFAULT_MAX_FEE, chainId = client.chain?.id } = options;
    return writeContract(client, {
      address: DPOS_ADDRESS,
      abi: dposAbi,
      functionName,
      args,
      account: guarded(account, { maxFee, chainId }),
      chain: client.chain ?? null,
    } as never);
  };
  return {
    getValidators: (options) => rpc("dpos_getValidators", at(options)),
    getCandidates: async (options) =>
      (await rpc("dpos_getCandidates", at(options))).map(({ address, votes }) => ({
        address,
        votes: BigInt(votes),
      })),
    getVote: (options) => rpc("dpos_getVote", options.delegator, at(options)),
    getConfirmedBlockNumber: async () => BigInt(await rpc("dpos_getConfirmedBlockNumber")),
    loginCandidate: (options) => send("loginCandidate", [], options),
    logoutCandidate: (options) => send("logoutCandidate", [], options),
    delegate: (options) => send("delegate", [options.candidate], options),
    undelegate: (options) => send("undelegate", [options.candidate], options),
  };
}
