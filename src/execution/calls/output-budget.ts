export class OutputLimitError extends Error {
  override name = "OutputLimitError";

  constructor(limitBytes: number) {
    super(`result too large: it is over this node's limit of ${limitBytes} bytes`);
  }
}

/** Counts a result's JSON as it grows, so that one too large is stopped before it fills the memory. */
export class OutputBudget {
  readonly #limitBytes: number;
  #usedBytes = 0;

  constructor(limitBytes: number) {
    this.#limitBytes = limitBytes;
  }

  spend(bytes: number): void {
    this.#usedBytes += bytes;
    if (this.#usedBytes > this.#limitBytes) throw new OutputLimitError(this.#limitBytes);
  }
}
