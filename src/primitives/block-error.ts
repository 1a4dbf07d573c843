/**
 * - `invalid`: no honest node would make or relay this block.
 * - `early`: its time has not come, by this node's clock.
 * - `detached`: its parent is unknown, or its branch leaves out a finalized block.
 * - `unapproved`: it invokes a recovery checkpoint or a charter that this node's operator has not set.
 */
export type BlockFault = "invalid" | "early" | "detached" | "unapproved";

export class BlockError extends Error {
  override name = "BlockError";
  readonly fault: BlockFault;

  constructor(message: string, fault: BlockFault = "invalid") {
    super(message);
    this.fault = fault;
  }
}

type Field = string | number | bigint | undefined;

export function expectField(name: string, actual: Field, expected: Field): void {
  if (actual !== expected) {
    throw new BlockError(`invalid ${name}: have ${actual ?? "none"}, want ${expected ?? "none"}`);
  }
}
