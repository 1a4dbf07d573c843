/**
 * A map with a bound on its entries, or on their sizes in bytes. It keeps two generations and drops the older
 * one whole, which comes close to LRU with no bookkeeping on a hit in the young one. So an entry is sure to
 * stay only until half of the capacity has been set after it.
 */
export class EvictingMap<Key, Value> {
  #young = new Map<Key, Value>();
  #old = new Map<Key, Value>();
  #youngSize = 0;
  readonly #generationSize: number;
  readonly #sizeOf: (value: Value) => number;

  constructor(capacity: number, sizeOf: (value: Value) => number = () => 1) {
    this.#generationSize = capacity / 2;
    this.#sizeOf = sizeOf;
  }

  get(key: Key): Value | undefined {
    const young = this.#young.get(key);
    if (young !== undefined) return young;
    const old = this.#old.get(key);
    if (old !== undefined) this.set(key, old);
    return old;
  }

  /** A value of over half the capacity is not kept. */
  set(key: Key, value: Value): void {
    const size = this.#sizeOf(value);
    if (size > this.#generationSize) {
      this.delete(key);
      return;
    }
    if (this.#youngSize + size > this.#generationSize) {
      this.#old = this.#young;
      this.#young = new Map();
      this.#youngSize = 0;
    }
    this.#young.set(key, value);
    this.#youngSize += size;
  }

  delete(key: Key): void {
    this.#young.delete(key);
    this.#old.delete(key);
  }

  clear(): void {
    this.#young = new Map();
    this.#old = new Map();
    this.#youngSize = 0;
  }
}
