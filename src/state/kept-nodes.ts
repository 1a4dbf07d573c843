import type { NodeSource } from "./trie-node.ts";

const MAX_BYTES = 4 * 1024 * 1024;
const ENTRY_BYTES = 150;

/**
 * Keeps the trie nodes that a block reads until its flush, which walks the same paths again. A busy block
 * reads more than the store's cache holds, and would otherwise fetch each node twice.
 */
export class KeptNodes implements NodeSource {
  readonly #source: NodeSource;
  readonly #records = new Map<number, Uint8Array>();
  #bytes = 0;

  constructor(source: NodeSource) {
    this.#source = source;
  }

  read(offset: number, length: number): Uint8Array {
    const kept = this.#records.get(offset);
    if (kept) return kept;
    const record = this.#source.read(offset, length);
    if (this.#bytes < MAX_BYTES) {
      this.#records.set(offset, record);
      this.#bytes += length + ENTRY_BYTES;
    }
    return record;
  }

  clear(): void {
    this.#records.clear();
    this.#bytes = 0;
  }
}
