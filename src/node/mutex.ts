export class BusyError extends Error {
  override name = "BusyError";

  constructor() {
    super("the node has too many blocks waiting");
  }
}

const MAX_WAITING = 32;

/** Runs tasks one at a time. An object's input gate covers storage alone, so any other await lets events in. */
export class Mutex {
  #last: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  /** For work that outsiders ask for: it is refused when the queue is long. */
  runUnlessBusy<T>(task: () => Promise<T>): Promise<T> {
    return this.#waiting >= MAX_WAITING ? Promise.reject(new BusyError()) : this.run(task);
  }

  run<T>(task: () => Promise<T>): Promise<T> {
    this.#waiting++;
    const result = this.#last.then(task).finally(() => this.#waiting--);
    this.#last = result.catch(() => {});
    return result;
  }
}
