import { ByteBudget } from "../../runtime/bounds/byte-budget.ts";

const HUB_BACKLOG_BYTES = 48 * 1024 * 1024;

/** Where the runtime does not tell what is still unsent, a client is taken to read this fast. */
const ASSUMED_BYTES_PER_MS = 1000;

/** Less than this is not worth tracking, and keeps a hub's healthy sockets out of the table. */
const NEGLIGIBLE_BYTES = 2048;

interface Socket {
  readonly bufferedAmount?: number;
}

interface Debt {
  unsentBytes: number;
  atMs: number;
  /** Messages received and not yet answered. */
  unansweredBytes: number;
}

/** Tracks what each socket makes the hub hold, in both directions, and names those that must go. */
export class Backlogs<S extends Socket> {
  readonly #maxBytes: number;
  readonly #evict: (socket: S) => void;
  readonly #debts = new Map<S, Debt>();
  /** Bytes taken on since every debt was last added up. */
  #uncountedBytes = 0;

  constructor(maxBytes: number, evict: (socket: S) => void) {
    this.#maxBytes = maxBytes;
    this.#evict = evict;
  }

  /** Says whether the socket may be sent more. A single message of any size may follow a clear backlog. */
  sending(socket: S, bytes: number): boolean {
    return this.#charge(socket, "unsentBytes", bytes);
  }

  received(socket: S, bytes: number): boolean {
    return this.#charge(socket, "unansweredBytes", bytes);
  }

  answered(socket: S, bytes: number): void {
    const debt = this.#debts.get(socket);
    if (debt) debt.unansweredBytes -= bytes;
  }

  forget(socket: S): void {
    this.#debts.delete(socket);
  }

  #charge(socket: S, kind: "unsentBytes" | "unansweredBytes", bytes: number): boolean {
    if (this.#uncountedBytes > HUB_BACKLOG_BYTES / 8 && this.#shed().includes(socket)) return false;
    const debt = this.#debts.get(socket) ?? { unsentBytes: 0, atMs: 0, unansweredBytes: 0 };
    if (owed(socket, debt) > this.#maxBytes) {
      this.#drop(socket);
      return false;
    }
    debt[kind] += bytes;
    this.#debts.set(socket, debt);
    this.#uncountedBytes += bytes;
    return true;
  }

  /** Sockets that are each within their bound can still fill the isolate together. The worst go first. */
  #shed(): S[] {
    this.#uncountedBytes = 0;
    const owing: [S, number][] = [];
    for (const [socket, debt] of this.#debts) {
      const bytes = owed(socket, debt);
      if (bytes < NEGLIGIBLE_BYTES && debt.unansweredBytes === 0) this.#debts.delete(socket);
      else owing.push([socket, bytes]);
    }
    const hub = new ByteBudget(HUB_BACKLOG_BYTES);
    const excess: S[] = [];
    for (const [socket, bytes] of owing.sort((a, b) => a[1] - b[1])) {
      hub.take(bytes);
      if (!hub.fits()) excess.push(socket);
    }
    for (const socket of excess) this.#drop(socket);
    return excess;
  }

  #drop(socket: S): void {
    this.#debts.delete(socket);
    this.#evict(socket);
  }
}

function owed(socket: Socket, debt: Debt): number {
  const now = Date.now();
  debt.unsentBytes =
    socket.bufferedAmount ?? Math.max(0, debt.unsentBytes - (now - debt.atMs) * ASSUMED_BYTES_PER_MS);
  debt.atMs = now;
  return debt.unsentBytes + debt.unansweredBytes;
}
