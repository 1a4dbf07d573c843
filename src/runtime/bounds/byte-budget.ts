/** Counts bytes held against a limit: in all, and for each holder that is named. What to refuse is the caller's. */
export class ByteBudget<Holder = never> {
  readonly limitBytes: number;
  readonly #byHolder = new Map<Holder, number>();
  #heldBytes = 0;

  constructor(limitBytes: number) {
    this.limitBytes = limitBytes;
  }

  /** Whether that many more would be within the limit. With none, whether what is held is. */
  fits(bytes = 0): boolean {
    return this.#heldBytes + bytes <= this.limitBytes;
  }

  heldBy(holder: Holder): number {
    return this.#byHolder.get(holder) ?? 0;
  }

  take(bytes: number, holder?: Holder): void {
    this.#heldBytes += bytes;
    if (holder === undefined) return;
    const held = this.heldBy(holder) + bytes;
    if (held === 0) this.#byHolder.delete(holder);
    else this.#byHolder.set(holder, held);
  }

  release(bytes: number, holder?: Holder): void {
    this.take(-bytes, holder);
  }
}
