import { decodeBlockHeader } from "../../primitives/block.ts";
import { BlockError } from "../../primitives/block-error.ts";
import type { Header } from "../../primitives/header.ts";
import { parentRef } from "../../primitives/header.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { Chain } from "../chain/chain.ts";
import type { Importer } from "../chain/importer.ts";
import type { Item } from "./protocol.ts";

export interface PushedBlocksParts {
  readonly chain: Chain;
  readonly importer: Importer;
  readonly clock: Clock;
}

/** Rivals beyond these are fetched only if their branch wins, so a double signer cannot fill the disk. */
const MAX_PUSHED_RIVALS = 3;

/** Imports those of the blocks that peers send unasked that are worth their storage. */
export class PushedBlocks {
  readonly #parts: PushedBlocksParts;
  /** The latest block to have been let past the limits. */
  #admitted: Pick<Header, "hash" | "timestamp"> | undefined;

  constructor(parts: PushedBlocksParts) {
    this.#parts = parts;
  }

  /** Call with the chain's lock held. Throws for a block that no honest node would send. */
  async take(blocks: readonly Item[], sibling: boolean): Promise<void> {
    const { chain, importer } = this.#parts;
    const headers = blocks.map(({ raw }) => decodeBlockHeader(raw));
    try {
      for (const [i, { raw, senders }] of blocks.entries()) {
        const header = headers[i] as Header;
        // Settled either way. Finding out which could mean reading the archive, with the chain locked.
        if (header.number <= chain.finalized || chain.blocks.isMain(header)) continue;
        if (!this.#isWanted(header, headers.slice(i + 1))) return;
        await importer.import(raw, sibling ? senders : undefined);
      }
    } catch (error) {
      if (!(error instanceof BlockError) || error.fault === "invalid") throw error;
    }
  }

  /** `later` are the blocks that came after it in the same message. */
  #isWanted(header: Header, later: readonly Header[]): boolean {
    const { importer } = this.#parts;
    if (importer.hasFailedLike(header)) {
      // Its validator has had its chance, so only a block built on it can earn it another.
      return later.length > 0 && !importer.hasFailed(header) && this.#admitBranch([header, ...later]);
    }
    return !this.#isSurplusRival(header) || this.#admitBranch([header, ...later]);
  }

  #isSurplusRival({ number, parentHash }: Header): boolean {
    const { head, blocks } = this.#parts.chain;
    if (parentHash === head.header.hash) return false;
    return number < head.header.number || blocks.sideCountAt(number) >= MAX_PUSHED_RIVALS;
  }

  /**
   * Each slot's validator gets one block past the limits, with those that lead to it. Otherwise a double signer
   * could use up the places at a height, and so keep the next validators' blocks from their voters.
   */
  #admitBranch(headers: readonly Header[]): boolean {
    const { chain, clock } = this.#parts;
    const { engine } = chain;
    const last = headers.at(-1) as Header;
    const admitted = this.#admitted;
    if (admitted && last.hash !== admitted.hash && last.timestamp <= admitted.timestamp) return false;
    const parent = chain.blocks.entry(parentRef(headers[0] as Header));
    if (!parent) return false;
    engine.verifyHeaders(headers, parent.header, clock.now());
    if (engine.author(last) !== engine.schedule?.producer(chain.asParent(chain.head), last.timestamp))
      return false;
    this.#admitted = { hash: last.hash, timestamp: last.timestamp };
    return true;
  }
}
