import type { Address } from "viem";
import type { RotaClient } from "../client/index.ts";
import type { SendOptions } from "../client/send.ts";
import type { parseFlags } from "./command.ts";
import { KEY_FLAGS, KEY_USAGE, readAccount } from "./input/keys.ts";
import { SEND_FLAGS, SEND_USAGE, sendOptionsOf } from "./input/send-flags.ts";
import { gatewayOf, REMOTE_FLAGS, REMOTE_USAGE, withChain } from "./remote.ts";

// What the commands that send transactions have in common.

export const SENDER_FLAGS = { ...KEY_FLAGS, ...SEND_FLAGS, ...REMOTE_FLAGS } as const;

export const SENDER_USAGE = [KEY_USAGE, SEND_USAGE, REMOTE_USAGE].join("\n");

export type SenderFlags = ReturnType<typeof parseFlags<typeof SENDER_FLAGS>>["flags"];

export interface Sender {
  readonly client: RotaClient;
  /** In lower case, as the chain gives addresses. */
  readonly address: Address;
  readonly bounds: SendOptions;
}

export function withSender(flags: SenderFlags, work: (sender: Sender) => Promise<void>): Promise<void> {
  const account = readAccount(flags);
  const bounds = sendOptionsOf(flags);
  const address = account.address.toLowerCase() as Address;
  return withChain(gatewayOf(flags), { account }, (client) => work({ client, address, bounds }));
}
