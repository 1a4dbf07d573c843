import type { Bucket } from "../../src/storage/cold-store.ts";

export type BucketFault = "refuse" | "lose the reply" | "corrupt" | undefined;

/** R2 in memory. */
export class MemoryBucket implements Bucket {
  readonly objects = new Map<string, Uint8Array>();
  /** Awaited before each operation: it may delay it, and name a way for it to fail. */
  interfere: () => Promise<BucketFault> = async () => undefined;

  async put(key: string, value: Uint8Array): Promise<void> {
    const fault = await this.interfere();
    if (fault === "refuse") throw new Error("R2: internal error");
    this.objects.set(
      key,
      fault === "corrupt" ? value.map((byte, i) => (i === 0 ? byte ^ 1 : byte)) : value.slice(),
    );
    if (fault === "lose the reply") throw new Error("R2: connection lost");
  }

  async get(key: string, options?: { range: { offset: number; length: number } }) {
    if (await this.interfere()) throw new Error("R2: internal error");
    const object = this.objects.get(key);
    if (!object) return null;
    const { offset = 0, length = object.length } = options?.range ?? {};
    return { arrayBuffer: async () => object.slice(offset, offset + length).buffer as ArrayBuffer };
  }

  async delete(key: string): Promise<void> {
    if (await this.interfere()) throw new Error("R2: internal error");
    this.objects.delete(key);
  }
}
