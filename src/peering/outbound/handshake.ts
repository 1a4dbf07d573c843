import * as v from "valibot";
import type { EngineFork } from "../../consensus/engine.ts";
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
  fork: v.nullish(
    v.object({ field: v.pipe(v.string(), v.regex(/^[\w.]{1,40}$/)), time: v.number(), digest: is.hash }),
  ),
});

export interface Handshake {
  readonly link: Link;
  /** The engine fork that it has, if any. */
  readonly fork: EngineFork | undefined;
}

/** How two deployments' forks differ, and from when their chains would. Nothing if they agree. */
export function forkConflict(ours: EngineFork | undefined, theirs: EngineFork | undefined) {
  if (ours?.digest === theirs?.digest) return undefined;
  const time = Math.min(...[ours, theirs].flatMap((fork) => fork?.time ?? []));
  const name = `config.${(ours ?? theirs)?.field}`;
  let problem = `its ${name} differs from this deployment's`;
  if (!ours) problem = `it has a ${name} that this deployment lacks (its rota_genesis gives it)`;
  if (!theirs) problem = `it lacks this deployment's ${name}`;
  return { time, problem: `${problem}, so the two cannot share blocks from Unix time ${time} on` };
}

/** Finds out who is at a URL, and throws the cause if they cannot be a peer. */
export async function shakeHands(transport: Transport, url: string, genesis: Hash): Promise<Handshake> {
  const parsed = v.safeParse(nodeInfo, await callRemote(transport, url, "rota_nodeInfo", [], LIMITS), {
    abortEarly: true,
  });
  if (!parsed.success) throw new Error("it does not answer rota_nodeInfo as a Rota gateway does");
  const info = parsed.output;
  if (info.genesis !== genesis) throw new Error(`it has genesis ${info.genesis}, and this chain ${genesis}`);
  if (!info.peerProtocols.includes(PROTOCOL_VERSION)) {
    throw new Error(`it does not speak peer protocol ${PROTOCOL_VERSION}`);
  }
  const link = { url, id: info.id, verified: isRecipientAt(info as Recipient, url) };
  return { link, fork: info.fork ?? undefined };
}
