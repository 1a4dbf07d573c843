import { ErrorCode, RpcError } from "../../jsonrpc/errors.ts";
import { BackgroundTask } from "../../runtime/background-task.ts";
import type { Clock } from "../../runtime/clock.ts";
import { Deadline } from "../../runtime/deadline.ts";
import { messageOf } from "../../runtime/logger.ts";
import type { Electorate } from "../directory/electorate.ts";
import type { Member } from "../members.ts";
import type { Platform } from "../platform.ts";
import type { PeeringNodeStub } from "./stubs.ts";

const ANSWER_TIMEOUT_MS = 2000;

/** The gatekeeper's copy of the electorate, which it reads from a node when it needs a newer one. */
export class ElectorateWatch {
  known: Electorate | undefined;
  readonly #clock: Clock;
  readonly #reading: BackgroundTask;
  #askedMs = Number.NEGATIVE_INFINITY;

  constructor(
    { clock, log }: Platform,
    members: readonly Member<PeeringNodeStub>[],
    onRead: (electorate: Electorate) => void,
  ) {
    this.#clock = clock;
    const read = async () => {
      let failure: unknown;
      // Validators first: the public does not keep them busy.
      for (const member of members.toReversed()) {
        try {
          this.known = await Deadline.after(clock, ANSWER_TIMEOUT_MS).enforce(member.stub().electorate());
          return onRead(this.known);
        } catch (error) {
          failure = error;
        }
      }
      throw failure;
    };
    this.#reading = new BackgroundTask(read, (error) =>
      log("warn", "electorate not read", { cause: messageOf(error) }),
    );
  }

  /** Never rejects. */
  async refresh(maxAgeMs: number): Promise<void> {
    if (this.known && this.#clock.now() - this.#askedMs < maxAgeMs) return;
    this.#askedMs = this.#clock.now();
    await this.#reading.run();
  }

  /** Gives an older one if no node answers. */
  async get(maxAgeMs: number): Promise<Electorate> {
    await this.refresh(maxAgeMs);
    if (!this.known) throw new RpcError(ErrorCode.unavailable, "no node is available: see /health");
    return this.known;
  }
}
