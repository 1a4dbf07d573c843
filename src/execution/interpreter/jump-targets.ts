const JUMPDEST = 0x5b;
const PUSH1 = 0x60;
const PUSH32 = 0x7f;

/** `EvmState` hands out the same array for the same code, so a contract is scanned once however often it is called. */
const known = new WeakMap<Uint8Array, Uint8Array>();

/** One bit for each byte of code, set at each JUMPDEST that is not inside a PUSH. */
export function jumpTargets(code: Uint8Array): Uint8Array {
  let targets = known.get(code);
  if (targets) return targets;
  targets = new Uint8Array((code.length >>> 3) + 1);
  for (let pc = 0; pc < code.length; pc++) {
    const opcode = code[pc] as number;
    if (opcode === JUMPDEST) targets[pc >>> 3] = (targets[pc >>> 3] as number) | (1 << (pc & 7));
    else if (opcode >= PUSH1 && opcode <= PUSH32) pc += opcode - PUSH1 + 1;
  }
  known.set(code, targets);
  return targets;
}

export function isJumpTarget(targets: Uint8Array, pc: number): boolean {
  return pc < targets.length * 8 && ((targets[pc >>> 3] as number) & (1 << (pc & 7))) !== 0;
}
