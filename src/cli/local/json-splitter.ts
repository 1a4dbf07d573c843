const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const NEWLINE = 0x0a;

/** Cuts a stream into JSON messages. As on geth's socket, nothing need stand between them. */
export class JsonSplitter {
  readonly #maxBytes: number;
  #held: Buffer[] = [];
  #heldBytes = 0;
  #depth = 0;
  #inString = false;
  #escaped = false;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** Gives the messages that this chunk completes, or nothing once one has passed the limit. */
  push(chunk: Buffer): string[] | undefined {
    const messages: string[] = [];
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      if (!this.#ends(chunk[at] as number)) continue;
      this.#held.push(chunk.subarray(start, at + 1));
      start = at + 1;
      const message = this.rest();
      if (message) messages.push(message);
    }
    this.#held.push(chunk.subarray(start));
    this.#heldBytes += chunk.length - start;
    return this.#heldBytes > this.#maxBytes ? undefined : messages;
  }

  /** Takes what is held, complete or not. */
  rest(): string {
    const text = Buffer.concat(this.#held).toString().trim();
    this.#held = [];
    this.#heldBytes = 0;
    this.#depth = 0;
    this.#inString = false;
    this.#escaped = false;
    return text;
  }

  /** A line of something else ends too, so that its sender gets a parse error and not silence. */
  #ends(byte: number): boolean {
    if (byte === NEWLINE) return this.#depth === 0 || this.#inString;
    if (this.#escaped) this.#escaped = false;
    else if (byte === QUOTE) this.#inString = !this.#inString;
    else if (this.#inString) this.#escaped = byte === BACKSLASH;
    else if (byte === 0x7b || byte === 0x5b) this.#depth++;
    else if (byte === 0x7d || byte === 0x5d) return --this.#depth <= 0;
    return false;
  }
}
