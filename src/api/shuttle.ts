import { pause, systemClock } from "../node/clock.ts";
import type { Outcome, Step } from "./node-batch.ts";
import { type KeepAlive, PATIENCE_MS, within } from "./request-lifetime.ts";

type Send = (steps: Step[]) => Promise<Outcome[]>;

interface Trip {
  readonly steps: Step[];
  readonly outcomes: Promise<Outcome[]>;
}

/** Few enough to fit in the least work that a node grants a message. */
const SEATS = 100;
/** How long a trip waits for the one before it, which may have far to go. */
const BOARDING_MS = 10;

/**
 * Carries the light reads of different requests to one node in one object call. The call costs more than
 * such a read, is billed, and an object takes only about 1,000 a second. A read leaves at once if no trip is
 * under way, and otherwise with the next, so its answer is never older than its request.
 */
export class Shuttle {
  readonly #keepAlive: KeepAlive;
  #boarding: Trip | undefined;
  #underWay: Promise<unknown> | undefined;

  constructor(keepAlive: KeepAlive) {
    this.#keepAlive = keepAlive;
  }

  async ride(step: Step, send: Send): Promise<Outcome> {
    const trip = this.#boarding;
    if (!trip || trip.steps.length === SEATS) return (await this.#drive([step], send))[0] as Outcome;
    const seat = trip.steps.push(step) - 1;
    const outcome = (await within(PATIENCE_MS, trip.outcomes))?.[seat];
    if (outcome && "json" in outcome) return outcome;
    // The driver is gone, or the error may be a limit that the passengers passed only together.
    if (this.#boarding === trip) this.#boarding = undefined;
    return (await send([step]))[0] as Outcome;
  }

  #drive(steps: Step[], send: Send): Promise<Outcome[]> {
    if (!this.#underWay) return this.#depart(steps, send);
    const outcomes = within(BOARDING_MS, this.#underWay).then(async () => {
      // Lets in the requests that have already arrived, which more than doubles the passengers.
      await pause(systemClock);
      if (this.#boarding?.steps === steps) this.#boarding = undefined;
      return this.#depart(steps, send);
    });
    this.#boarding = { steps, outcomes };
    this.#keepAlive(outcomes);
    return outcomes;
  }

  #depart(steps: Step[], send: Send): Promise<Outcome[]> {
    const outcomes = send(steps);
    const land = () => {
      if (this.#underWay === landed) this.#underWay = undefined;
    };
    const landed = outcomes.then(land, land);
    this.#underWay = landed;
    return outcomes;
  }
}
