import { ByteBudget } from "../../runtime/bounds/byte-budget.ts";

export class OutputLimitError extends Error {
  override name = "OutputLimitError";

  constructor(limitBytes: number) {
    super(`result too large: it is over this node's limit of ${limitBytes} bytes`);
  }
}

/** Counts a result's JSON as it grows, so that one too large is stopped before it fills the memory. */
export class OutputBudget extends ByteBudget {
  spend(bytes: number): void {
    this.take(bytes);
    if (!this.fits()) throw new OutputLimitError(this.limitBytes);
  }
}
