const JUMPDEST = 0x5b;
const PUSH1 = 0x60;
const PUSH32 = 0x7f;

/** `EvmState` hands out the same array for the same code, so a contract is scanned once however often it is called. */
const known = new WeakMap<Uint8Array, Uint8Array>();

/** 1 at each JUMPDEST that is not inside a PUSH. */
export function jumpTargets(code: Uint8Array): Uint8Array {
  let targets = known.get(code);
  if (targets) return targets;
  targets = new Uint8Array(code.length);
  for (let pc = 0; pc < code.length; pc++) {
    const opcode = code[pc] as number;
    if (opcode === JUMPDEST) targets[pc] = 1;
    else if (opcode >= PUSH1 && opcode <= PUSH32) pc += opcode - PUSH1 + 1;
  }
  known.set(code, targets);
  return targets;
}
