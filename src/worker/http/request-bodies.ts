import type { KeepAlive } from "../../api/gateway/request-lifetime.ts";
import { ByteBudget } from "../../runtime/bounds/byte-budget.ts";
import { readStream } from "./read-stream.ts";

/** Parsed and decoded, they take about three times as much. */
const TOTAL_BYTES = 16 * 1024 * 1024;
/** Most calls are smaller than this, and are read in one piece with no accounting. */
const SMALL_BYTES = 16 * 1024;
/** What a chunk costs beyond its text, which matters when a body comes a byte at a time. */
const CHUNK_OVERHEAD_BYTES = 48;
/** An upload that has taken longer gives way to a newer one. */
const SLOW_UPLOAD_MS = 2000;
/** A request that the runtime cancels gives nothing back. No request is answered this late. */
const ABANDONED_MS = 60_000;

export class BodyRefusal extends Error {
  override name = "BodyRefusal";
  readonly status: 400 | 413 | 429;

  constructor(status: 400 | 413 | 429, message: string) {
    super(message);
    this.status = status;
  }
}

interface Held {
  readonly caller: string;
  readonly sinceMs: number;
  text: string;
  bytes: number;
  isComplete: boolean;
}

export interface RequestBodiesOptions {
  readonly maxBodyBytes: number;
  /** Whether one caller is kept to half of the total. */
  readonly limitsCallers: boolean;
  readonly keepAlive: KeepAlive;
}

/** Bounds each request's body, and all that an isolate holds at one time: nodes may share its memory. */
export class RequestBodies {
  readonly #options: RequestBodiesOptions;
  /** Oldest first. */
  readonly #held = new Set<Held>();
  readonly #memory: ByteBudget<string>;
  readonly #callerBytes: number;

  constructor(options: RequestBodiesOptions) {
    this.#options = options;
    // Always room for one body of the largest size, with its overhead.
    const leastBytes = 1.25 * options.maxBodyBytes;
    this.#memory = new ByteBudget(Math.max(TOTAL_BYTES, leastBytes));
    this.#callerBytes = Math.max(TOTAL_BYTES / 2, leastBytes);
  }

  /** Holds the body until `answer` is done with it. Throws a `BodyRefusal` as soon as it is known not to fit. */
  use<T>(request: Request, caller: string, answer: (body: string) => Promise<T>): Promise<T> {
    const { maxBodyBytes, keepAlive } = this.#options;
    // The runtime holds a body to its declared length.
    const declared = Number(request.headers.get("content-length") ?? Number.NaN);
    if (declared > maxBodyBytes) return Promise.reject(this.#tooLarge());
    if (declared <= SMALL_BYTES) return request.text().then(answer, cutShort);
    const held = { caller, sinceMs: Date.now(), text: "", bytes: 0, isComplete: false };
    this.#held.add(held);
    const answered = this.#read(request, held).then(answer);
    const release = () => this.#drop(held);
    keepAlive(answered.then(release, release));
    return answered;
  }

  async #read({ body }: Request, held: Held): Promise<string> {
    const admit = (bytes: number) => this.#admit(held, bytes + CHUNK_OVERHEAD_BYTES);
    const text = await readStream(body, this.#options.maxBodyBytes, admit, held).catch(cutShort);
    if (text === undefined) throw this.#tooLarge();
    if (!this.#held.has(held)) throw crowdedOut();
    held.isComplete = true;
    return text;
  }

  #admit(held: Held, bytes: number): void {
    if (!this.#held.has(held)) throw crowdedOut();
    held.bytes += bytes;
    this.#memory.take(bytes, held.caller);
    if (held.bytes <= SMALL_BYTES) return;
    if (this.#options.limitsCallers) {
      const own = [...this.#held].filter(({ caller }) => caller === held.caller);
      this.#makeRoom(held, own, () => this.#memory.heldBy(held.caller) <= this.#callerBytes);
    }
    this.#makeRoom(held, this.#held, () => this.#memory.fits());
  }

  /** Drops stale bodies of a group, oldest first, until it is within its bound. Failing that, refuses `held`. */
  #makeRoom(held: Held, group: Iterable<Held>, fits: () => boolean): void {
    for (const other of group) {
      if (fits()) return;
      if (other === held) throw crowdedOut();
      const isStale = Date.now() - other.sinceMs >= (other.isComplete ? ABANDONED_MS : SLOW_UPLOAD_MS);
      if (isStale && other.bytes > SMALL_BYTES) this.#drop(other);
    }
  }

  #drop(held: Held): void {
    held.text = "";
    if (this.#held.delete(held)) this.#memory.release(held.bytes, held.caller);
  }

  #tooLarge(): BodyRefusal {
    return new BodyRefusal(413, `content length too large: limit ${this.#options.maxBodyBytes} bytes`);
  }
}

function crowdedOut(): BodyRefusal {
  return new BodyRefusal(429, "too many large requests at once: try again later");
}

/** A client that leaves part way is no fault of ours, and must not fill the log. */
function cutShort(error: unknown): never {
  throw error instanceof BodyRefusal ? error : new BodyRefusal(400, "the request's body could not be read");
}
