import { pause, systemClock } from "../../runtime/clock.ts";
import { Deadline } from "../../runtime/deadline.ts";
import type { Outcome, Step } from "./node-batch.ts";
import { type KeepAlive, SHARED_WAIT_MS } from "./request-lifetime.ts";

type Send = (steps: Step[]) => Promise<Outcome[]>;

interface Batch {
  readonly steps: Step[];
  readonly outcomes: Promise<Outcome[]>;
}

/** Few enough to fit in the least work that a node grants a message. */
const MAX_READS = 100;
/** How long a batch waits for the one before it, whose node may be far away. */
const MAX_DELAY_MS = 10;

/**
 * Sends the light reads of different requests to one node in one object call. The call costs more than such a
 * read, is billed, and an object takes only about 1,000 a second. A read is sent at once if no batch is in
 * flight, and otherwise with the next, so its answer is never older than its request.
 */
export class ReadBatcher {
  readonly #keepAlive: KeepAlive;
  #open: Batch | undefined;
  #inFlight: Promise<unknown> | undefined;

  constructor(keepAlive: KeepAlive) {
    this.#keepAlive = keepAlive;
  }

  async add(step: Step, send: Send): Promise<Outcome> {
    const batch = this.#open;
    if (!batch || batch.steps.length === MAX_READS) return (await this.#start([step], send))[0] as Outcome;
    const index = batch.steps.push(step) - 1;
    const outcome = (await Deadline.after(systemClock, SHARED_WAIT_MS).wait(batch.outcomes))?.[index];
    if (outcome && "json" in outcome) return outcome;
    // The request that began the batch is gone, or the error may be a limit that the reads passed only together.
    if (this.#open === batch) this.#open = undefined;
    return (await send([step]))[0] as Outcome;
  }

  #start(steps: Step[], send: Send): Promise<Outcome[]> {
    if (!this.#inFlight) return this.#send(steps, send);
    const previous = Deadline.after(systemClock, MAX_DELAY_MS).wait(this.#inFlight);
    const outcomes = previous.then(async () => {
      // Lets in the requests that have already arrived, which more than doubles the batch.
      await pause(systemClock);
      if (this.#open?.steps === steps) this.#open = undefined;
      return this.#send(steps, send);
    });
    this.#open = { steps, outcomes };
    this.#keepAlive(outcomes);
    return outcomes;
  }

  #send(steps: Step[], send: Send): Promise<Outcome[]> {
    const outcomes = send(steps);
    const finish = () => {
      if (this.#inFlight === finished) this.#inFlight = undefined;
    };
    const finished = outcomes.then(finish, finish);
    this.#inFlight = finished;
    return outcomes;
  }
}
