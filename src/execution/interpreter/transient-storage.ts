import type { Address } from "../../primitives/bytes.ts";

/** Keys and values are text with a character for each byte: one transaction can make 160,000 of them. */
type Slots = Map<string, string>;

function pack(bytes: Uint8Array): string {
  return String.fromCharCode.apply(undefined, bytes as unknown as number[]);
}

/** EIP-1153. */
export class TransientStorage {
  readonly #contracts = new Map<Address, Slots>();
  /** Flat, in threes: the slots, the key, and the value before. */
  readonly #undo: (Slots | string)[] = [];

  load(address: Address, key: Uint8Array): Uint8Array {
    const packed = this.#contracts.get(address)?.get(pack(key)) ?? "";
    const value = new Uint8Array(packed.length);
    for (let i = 0; i < value.length; i++) value[i] = packed.charCodeAt(i);
    return value;
  }

  store(address: Address, key: Uint8Array, value: Uint8Array): void {
    const slots = this.#contracts.get(address) ?? new Map<string, string>();
    this.#contracts.set(address, slots);
    const packed = pack(key);
    this.#undo.push(slots, packed, slots.get(packed) ?? "");
    slots.set(packed, pack(value));
  }

  mark(): number {
    return this.#undo.length;
  }

  rollBack(mark: number): void {
    while (this.#undo.length > mark) {
      const [slots, key, before] = this.#undo.splice(-3) as [Slots, string, string];
      slots.set(key, before);
    }
  }
}
