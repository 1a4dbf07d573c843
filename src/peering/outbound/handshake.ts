import * as v from "valibot";
import { isRecipientAt, type Recipient } from "../../jsonrpc/recipient.ts";
import * as is from "../../jsonrpc/schemas.ts";
import { PROTOCOL_VERSION } from "../../node/peers/protocol.ts";
import type { Hash } from "../../primitives/bytes.ts";
import type { Transport } from "../platform.ts";
import { callRemote, type Link } from "./channel.ts";

const LIMITS = { timeoutMs: 4000, maxReplyBytes: 64 * 1024 };

const nodeInfo = v.object({
  id: is.address,
  url: v.string(),
  urlProof: v.string(),
  genesis: is.hash,
  peerProtocols: v.array(v.number()),
});

/** Finds out who is at a URL, and throws the cause if they cannot be a peer. */
export async function shakeHands(transport: Transport, url: string, genesis: Hash): Promise<Link> {
  const parsed = v.safeParse(nodeInfo, await callRemote(transport, url, "rota_nodeInfo", [], LIMITS), {
    abortEarly: true,
  });
  if (!parsed.success) throw new Error("it does not answer rota_nodeInfo as a Rota gateway does");
  const info = parsed.output;
  if (info.genesis !== genesis) throw new Error(`it has genesis ${info.genesis}, and this chain ${genesis}`);
  if (!info.peerProtocols.includes(PROTOCOL_VERSION)) {
    throw new Error(`it does not speak peer protocol ${PROTOCOL_VERSION}`);
  }
  return { url, id: info.id, verified: isRecipientAt(info as Recipient, url) };
}
