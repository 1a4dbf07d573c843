import { serverError } from "../../jsonrpc/errors.ts";
import type { BlockId, BlockTag } from "../../jsonrpc/schemas.ts";
import type { FoundTransaction } from "../../node/chain/history.ts";
import type { Node } from "../../node/node.ts";
import type { Hash } from "../../primitives/bytes.ts";
import type { WorldState } from "../../state/world-state.ts";
import type { BlockEntry } from "../../storage/block-entry.ts";
import type { StoredBlock } from "../../storage/stored-block.ts";

/** Resolves the blocks that one call names, and notes whether its answer can ever change. */
export class BlockFinder {
  readonly #node: Node;
  #sawFinal = false;
  #sawUnsettled = false;

  constructor(node: Node) {
    this.#node = node;
  }

  /** True if the call named a block, and every one it named was finalized and given by number or hash. */
  get isFinal(): boolean {
    return this.#sawFinal && !this.#sawUnsettled;
  }

  /** May be past the head. No block is built ahead of its slot, so `pending` is `latest`. */
  number(id: BlockTag | number): number {
    const { chain } = this.#node;
    if (typeof id === "number") {
      this.#note(id <= chain.finalized);
      return id;
    }
    this.#note(false);
    if (id === "earliest") return 0;
    return id === "finalized" || id === "safe" ? chain[id] : chain.head.header.number;
  }

  async find(id: BlockId): Promise<BlockEntry | undefined> {
    const { chain, history } = this.#node;
    if (typeof id !== "object") {
      const number = this.number(id);
      return number === chain.head.header.number ? chain.head : history.entry(number);
    }
    const entry = await history.entryByHash(id.hash);
    const isMain = entry !== undefined && history.isMain(entry.header);
    this.#note(isMain && entry.header.number <= chain.finalized);
    if (entry && !isMain && id.requireCanonical) throw serverError("hash is not currently canonical");
    return entry;
  }

  async require(id: BlockId): Promise<BlockEntry> {
    const entry = await this.find(id);
    if (!entry) throw serverError(typeof id === "object" ? "header for hash not found" : "header not found");
    return entry;
  }

  async body(id: BlockId): Promise<StoredBlock | undefined> {
    const entry = await this.find(id);
    return entry && this.#node.history.block(entry);
  }

  /** A scratch copy. */
  async state(id: BlockId): Promise<WorldState> {
    return this.#node.chain.stateAt(await this.require(id));
  }

  /** A mined transaction, on the main chain. */
  async transaction(hash: Hash): Promise<FoundTransaction | undefined> {
    const { chain, history } = this.#node;
    // Read first: during the lookup a reorg could replace the block and finalize its height.
    const { finalized } = chain;
    const found = await history.transaction(hash);
    this.#note(found !== undefined && found.entry.header.number <= finalized);
    return found;
  }

  #note(isFinal: boolean): void {
    if (isFinal) this.#sawFinal = true;
    else this.#sawUnsettled = true;
  }
}
