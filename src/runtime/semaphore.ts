export class BusyError extends Error {
  override name = "BusyError";

  constructor() {
    super("the node has too many blocks waiting");
  }
}

const MAX_WAITING = 32;

/** Runs a limited number of tasks at a time, and the rest in their turn. */
export class Semaphore {
  #free: number;
  readonly #waiting: (() => void)[] = [];

  constructor(permits: number) {
    this.#free = permits;
  }

  /** For work that outsiders ask for: it is refused when the queue is long. */
  runUnlessBusy<T>(task: () => Promise<T>): Promise<T> {
    return this.#waiting.length >= MAX_WAITING ? Promise.reject(new BusyError()) : this.run(task);
  }

  async run<T>(task: () => Promise<T>): Promise<T> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await task();
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#free++;
    }
  }
}
