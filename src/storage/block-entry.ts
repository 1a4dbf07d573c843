import { decodeHeader, type Header } from "../primitives/header.ts";
import { Encoded, encodeRlp, RlpReader } from "../primitives/rlp.ts";

/** What a node knows of a block that it has executed, short of its body. */
export interface BlockEntry {
  readonly header: Header;
  /** Where the block's tries are in the state log. Empty for a header taken with a snapshot. */
  readonly stateLink: Uint8Array;
  /** The highest justified and finalized block numbers, as this block's own branch has them. */
  readonly justified: number;
  readonly finalized: number;
}

export function encodeEntry(entry: BlockEntry): Uint8Array {
  return encodeRlp([new Encoded(entry.header.raw), entry.stateLink, entry.justified, entry.finalized]);
}

export function decodeEntry(bytes: Uint8Array): BlockEntry {
  const fields = RlpReader.list(bytes, "entry");
  return {
    header: decodeHeader(fields.raw("header")),
    stateLink: fields.bytes("stateLink").slice(),
    justified: fields.number("justified"),
    finalized: fields.number("finalized"),
  };
}
