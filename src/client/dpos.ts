import type { Address, Client, Hash } from "viem";
import { type CharterActions, charterActions } from "./charter/actions.ts";
import { type AtBlock, blockParam, rpcOver } from "./methods.ts";
import { type SendOptions, send } from "./send.ts";

export type DposActions = CharterActions & {
  /** In slot order. */
  getValidators(options?: AtBlock): Promise<Address[]>;
  /** Most votes first. Votes are in wei. */
  getCandidates(options?: AtBlock): Promise<{ address: Address; votes: bigint }[]>;
  getVote(options: AtBlock & { delegator: Address }): Promise<Address | null>;
  getConfirmedBlockNumber(): Promise<bigint>;
  /** This and the next three send a transaction, and give its hash. Logging in bonds nothing. */
  loginCandidate(options?: SendOptions): Promise<Hash>;
  logoutCandidate(options?: SendOptions): Promise<Hash>;
  delegate(options: SendOptions & { candidate: Address }): Promise<Hash>;
  undelegate(options: SendOptions & { candidate: Address }): Promise<Hash>;
};

/** For any viem client: `client.extend(dposActions)`. */
export function dposActions(client: Client): DposActions {
  const rpc = rpcOver(client);
  return {
    ...charterActions(client),
    getValidators: (options) => rpc("dpos_getValidators", blockParam(options)),
    getCandidates: async (options) =>
      (await rpc("dpos_getCandidates", blockParam(options))).map(({ address, votes }) => ({
        address,
        votes: BigInt(votes),
      })),
    getVote: (options) => rpc("dpos_getVote", options.delegator, blockParam(options)),
    getConfirmedBlockNumber: async () => BigInt(await rpc("dpos_getConfirmedBlockNumber")),
    loginCandidate: (options) => send(client, { functionName: "loginCandidate" }, options),
    logoutCandidate: (options) => send(client, { functionName: "logoutCandidate" }, options),
    delegate: (options) => send(client, { functionName: "delegate", args: [options.candidate] }, options),
    undelegate: (options) => send(client, { functionName: "undelegate", args: [options.candidate] }, options),
  };
}
