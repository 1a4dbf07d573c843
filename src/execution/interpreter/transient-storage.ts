import type { Address } from "../../primitives/bytes.ts";
import { wordBytes } from "./words.ts";

type Slots = Map<string, bigint>;

/** A character for each byte. V8 hashes only the low 64 bits of a bigint, so such keys could be made to collide. */
function pack(key: bigint): string {
  return String.fromCharCode.apply(undefined, wordBytes(key) as unknown as number[]);
}

/** EIP-1153. */
export class TransientStorage {
  readonly #contracts = new Map<Address, Slots>();
  /** Flat, in threes: the slots, the key, and the value before. One transaction can make 160,000 writes. */
  readonly #undo: (Slots | string | bigint)[] = [];

  load(address: Address, key: bigint): bigint {
    return this.#contracts.get(address)?.get(pack(key)) ?? 0n;
  }

  store(address: Address, key: bigint, value: bigint): void {
    const slots = this.#contracts.get(address) ?? new Map<string, bigint>();
    this.#contracts.set(address, slots);
    const packed = pack(key);
    this.#undo.push(slots, packed, slots.get(packed) ?? 0n);
    slots.set(packed, value);
  }

  mark(): number {
    return this.#undo.length;
  }

  rollBack(mark: number): void {
    while (this.#undo.length > mark) {
      const [slots, key, before] = this.#undo.splice(-3) as [Slots, string, bigint];
      slots.set(key, before);
    }
  }
}
