import { decodeExtra, encodeExtra, sealDigest } from "../../src/consensus/dpos/extra-data.ts";
import { encodeVote, type VoteLink, voteDigest } from "../../src/consensus/dpos/finality/vote.ts";
import {
  bareItem,
  decodeReply,
  decodeRequest,
  encodeReply,
  encodeRequest,
  type Item,
} from "../../src/node/peers/protocol.ts";
import { encodeBlock, splitBlock } from "../../src/primitives/block.ts";
import type { Hash } from "../../src/primitives/bytes.ts";
import { createHeader, type HeaderFields } from "../../src/primitives/header.ts";
import { encodeRlp } from "../../src/primitives/rlp.ts";
import type { Signer } from "../../src/primitives/signature.ts";
import type { Message } from "../cluster.ts";
import type { Random } from "../random.ts";

/**
 * - `double-sign`: votes for whatever it is asked about, and shows different peers different blocks.
 *   It also runs twice, so that each side of a partition can have a copy.
 * - `withhold`: keeps its votes, and tells some peers nothing.
 * - `corrupt`: sends invalid blocks under its own valid seal, garbage, and claims of heads it does not have.
 */
export const MISCHIEFS = ["double-sign", "withhold", "corrupt"] as const;
export type Mischief = (typeof MISCHIEFS)[number];

export interface Adversary {
  readonly random: Random;
  readonly signer: Signer;
  readonly genesisHash: Hash;
  readonly links: ReadonlyMap<Hash, VoteLink>;
}

/** The block with some header fields changed, under a fresh seal. */
export function reseal(raw: Uint8Array, signer: Signer, change: Partial<HeaderFields>): Uint8Array {
  const block = splitBlock(raw);
  const fields = { ...block.header, ...change };
  const extraData = encodeExtra(decodeExtra(fields.extraData), signer.sign(sealDigest(fields)));
  const transactions = block.transactions.map((tx) => ({ raw: tx }));
  return encodeBlock({ ...block, transactions, header: createHeader({ ...fields, extraData }) });
}

/** What a faulty validator sends in place of its node's honest message. */
export function misbehave(
  mischief: Mischief,
  adversary: Adversary,
  message: Message,
): Uint8Array | undefined {
  if (mischief === "double-sign") return doubleSign(adversary, message);
  return mischief === "withhold" ? withhold(adversary, message) : corrupt(adversary, message);
}

function changeOwnBlocks(
  { signer }: Adversary,
  blocks: readonly Item[],
  change: (header: HeaderFields) => Partial<HeaderFields>,
) {
  return blocks.map((item) => {
    const { header } = splitBlock(item.raw);
    const own = decodeExtra(header.extraData).validator === signer.address;
    return own ? bareItem(reseal(item.raw, signer, change(header))) : item;
  });
}

function doubleSign(adversary: Adversary, { kind, bytes, request: asked }: Message): Uint8Array {
  const { random, signer, genesisHash, links } = adversary;
  const request = decodeRequest(genesisHash, asked);
  if (request.kind !== "update") return bytes;
  if (kind === "request") {
    if (random.chance(0.5)) return bytes;
    const otherVanity = ({ extraData }: HeaderFields) => ({ extraData: extraData.with(0, 1) });
    return encodeRequest(genesisHash, {
      ...request,
      blocks: changeOwnBlocks(adversary, request.blocks, otherVanity),
    });
  }
  const link = links.get(request.tip.hash);
  const votes = link
    ? [encodeRlp(encodeVote({ ...link, signature: signer.sign(voteDigest(genesisHash, link)) }))]
    : [];
  return encodeReply(genesisHash, { ...decodeReply(genesisHash, bytes), votes });
}

function withhold({ random, genesisHash }: Adversary, { kind, bytes }: Message): Uint8Array | undefined {
  if (random.chance(0.5)) return undefined;
  if (kind === "reply") return encodeReply(genesisHash, { ...decodeReply(genesisHash, bytes), votes: [] });
  const request = decodeRequest(genesisHash, bytes);
  return request.kind === "update" ? encodeRequest(genesisHash, { ...request, votes: [] }) : bytes;
}

function corrupt(adversary: Adversary, { kind, bytes, request: asked }: Message): Uint8Array {
  const { random, genesisHash } = adversary;
  if (random.chance(0.03)) return bytes.with(random.int(0, bytes.length - 1), random.int(0, 255));
  const spoil = (header: HeaderFields) =>
    random.pick([
      { stateRoot: random.hex(32) },
      { receiptsRoot: random.hex(32) },
      { coinbase: random.hex(20) },
      { gasUsed: header.gasUsed + 1n },
      { timestamp: header.timestamp + 1000 },
      { difficulty: 2n },
    ]);
  const request = decodeRequest(genesisHash, asked);
  if (kind === "request") {
    if (request.kind !== "update") return bytes;
    return encodeRequest(genesisHash, {
      ...request,
      blocks: changeOwnBlocks(adversary, request.blocks, spoil),
    });
  }
  const reply = decodeReply(genesisHash, bytes);
  const tip = random.chance(0.3) ? { ...reply.tip, justified: reply.tip.justified + 100 } : reply.tip;
  let { items } = reply;
  if (request.kind === "blocks") items = changeOwnBlocks(adversary, items, spoil);
  if (request.kind === "snapshot") items = random.shuffled(items);
  return encodeReply(genesisHash, { ...reply, tip, items });
}
