const JUMPDEST = 0x5b;
const PUSH1 = 0x60;
const PUSH32 = 0x7f;

/** At its slowest, when the processor cannot predict where the next PUSH is. */
export const SCAN_BYTE_NS = 4;

/** The JUMPDESTs of some code that are not inside a PUSH, at a bit for each byte. */
export class JumpTargets {
  readonly #bits: Uint8Array;

  constructor(code: Uint8Array) {
    const bits = new Uint8Array((code.length + 7) >> 3);
    for (let pc = 0; pc < code.length; pc++) {
      const opcode = code[pc] as number;
      if (opcode === JUMPDEST) bits[pc >> 3] = (bits[pc >> 3] as number) | (1 << (pc & 7));
      else if (opcode >= PUSH1 && opcode <= PUSH32) pc += opcode - PUSH1 + 1;
    }
    this.#bits = bits;
  }

  get byteLength(): number {
    return this.#bits.length;
  }

  has(pc: number): boolean {
    return pc < 8 * this.#bits.length && ((this.#bits[pc >> 3] as number) & (1 << (pc & 7))) !== 0;
  }
}
