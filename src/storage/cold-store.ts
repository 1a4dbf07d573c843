import { equalBytes } from "../primitives/bytes.ts";

/** The part of an R2 bucket that a node uses. */
export interface Bucket {
  put(key: string, value: Uint8Array): Promise<unknown>;
  get(
    key: string,
    options?: { range: { offset: number; length: number } },
  ): Promise<{ arrayBuffer(): Promise<ArrayBuffer> } | null>;
  delete(key: string): Promise<unknown>;
}

export class ArchiveError extends Error {
  override name = "ArchiveError";
}

/** One node's objects in the bucket. */
export class ColdStore {
  /** Billed operations since this node woke. */
  reads = 0;
  writes = 0;
  readonly #bucket: Bucket | undefined;
  readonly #prefix: string;

  constructor(bucket: Bucket | undefined, prefix: string) {
    this.#bucket = bucket;
    this.#prefix = prefix;
  }

  get available(): boolean {
    return this.#bucket !== undefined;
  }

  /** May return fewer bytes than `length` at the object's end, but never fewer than `minLength`. */
  async read(name: string, offset: number, length: number, minLength = length): Promise<Uint8Array> {
    this.reads++;
    const bytes = await this.#attempt(`read ${name}`, async (bucket) => {
      const object = await bucket.get(this.#prefix + name, { range: { offset, length } });
      return object && new Uint8Array(await object.arrayBuffer());
    });
    if (!bytes || bytes.length < minLength)
      throw new ArchiveError(`archive object ${name} is missing or short`);
    return bytes;
  }

  /** Returns only once the object has been read back whole, as the caller then deletes its own copy. */
  async writeVerified(name: string, bytes: Uint8Array): Promise<void> {
    this.writes++;
    await this.#attempt(`write ${name}`, (bucket) => bucket.put(this.#prefix + name, bytes));
    if (!equalBytes(await this.read(name, 0, bytes.length), bytes)) {
      throw new ArchiveError(`archive object ${name} differs from what was written`);
    }
  }

  async delete(name: string): Promise<void> {
    await this.#attempt(`delete ${name}`, (bucket) => bucket.delete(this.#prefix + name));
  }

  async #attempt<T>(action: string, work: (bucket: Bucket) => Promise<T>): Promise<T> {
    if (!this.#bucket) throw new ArchiveError("old blocks are in an R2 bucket that is no longer bound");
    try {
      return await work(this.#bucket);
    } catch (cause) {
      throw new ArchiveError(`the archive is unavailable: could not ${action}`, { cause });
    }
  }
}
