/**
 * A cache bounded in bytes. It keeps two generations and drops the older one whole, which comes close to
 * LRU with no bookkeeping on a hit in the young one.
 */
export class ByteCache<Key, Value> {
  #young = new Map<Key, Value>();
  #old = new Map<Key, Value>();
  #youngBytes = 0;
  readonly #generationBytes: number;
  readonly #sizeOf: (value: Value) => number;

  constructor(maxBytes: number, sizeOf: (value: Value) => number) {
    this.#generationBytes = maxBytes / 2;
    this.#sizeOf = sizeOf;
  }

  get(key: Key): Value | undefined {
    const young = this.#young.get(key);
    if (young !== undefined) return young;
    const old = this.#old.get(key);
    if (old !== undefined) this.set(key, old);
    return old;
  }

  set(key: Key, value: Value): void {
    const bytes = this.#sizeOf(value);
    if (bytes > this.#generationBytes) {
      this.delete(key);
      return;
    }
    if (this.#youngBytes + bytes > this.#generationBytes) {
      this.#old = this.#young;
      this.#young = new Map();
      this.#youngBytes = 0;
    }
    this.#young.set(key, value);
    this.#youngBytes += bytes;
  }

  delete(key: Key): void {
    this.#young.delete(key);
    this.#old.delete(key);
  }

  clear(): void {
    this.#young = new Map();
    this.#old = new Map();
    this.#youngBytes = 0;
  }
}
