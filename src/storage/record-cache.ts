/** Bounds the index, which takes about 40 bytes a record beyond the ring. */
const MIN_SLOT_BYTES = 96;

/**
 * Recently used records of the state log, by offset, packed into one ring. As arrays of their own they would
 * take three times the memory, and all survive into the collector's old generation.
 */
export class RecordCache {
  readonly #ring: Uint8Array;
  /** Positions count every byte ever written, so one that is more than a lap behind has been overwritten. */
  readonly #positions = new Map<number, number>();
  #end = 0;
  #purgedAt = 0;

  constructor(bytes: number) {
    this.#ring = new Uint8Array(bytes);
  }

  /** A copy, as the ring will be written over. */
  get(offset: number, length: number): Uint8Array | undefined {
    const lap = this.#ring.length;
    const position = this.#positions.get(offset);
    if (position === undefined || this.#end - position > lap) return undefined;
    const record = this.#ring.slice(position % lap, (position % lap) + length);
    if (this.#end - position > 0.75 * lap) this.set(offset, record);
    return record;
  }

  set(offset: number, record: Uint8Array): void {
    const lap = this.#ring.length;
    if (record.length > lap / 4) return;
    const room = lap - (this.#end % lap);
    if (record.length > room) this.#end += room;
    this.#ring.set(record, this.#end % lap);
    this.#positions.set(offset, this.#end);
    this.#end += Math.max(record.length, MIN_SLOT_BYTES);
    if (this.#end - this.#purgedAt > lap / 4) this.#purge();
  }

  clear(): void {
    this.#positions.clear();
  }

  #purge(): void {
    this.#purgedAt = this.#end;
    this.#positions.forEach((position, offset) => {
      if (this.#end - position > this.#ring.length) this.#positions.delete(offset);
    });
  }
}
