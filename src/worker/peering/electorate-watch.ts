import { ErrorCode, RpcError } from "../../jsonrpc/errors.ts";
import { BackgroundTask } from "../../runtime/background-task.ts";
import { systemClock } from "../../runtime/clock.ts";
import { Deadline } from "../../runtime/deadline.ts";
import { messageOf } from "../../runtime/logger.ts";
import type { Deployment } from "../deployment.ts";
import { log } from "../log.ts";
import type { Electorate } from "./electorate.ts";

const ANSWER_TIMEOUT_MS = 2000;

/** The gatekeeper's copy of the electorate, which it reads from a node when it needs a newer one. */
export class ElectorateWatch {
  known: Electorate | undefined;
  readonly #reading: BackgroundTask;
  #askedMs = Number.NEGATIVE_INFINITY;

  constructor({ env, members }: Deployment, onRead: (electorate: Electorate) => void) {
    const read = async () => {
      let failure: unknown;
      // Validators first: the public does not keep them busy.
      for (const { id } of members.toReversed()) {
        try {
          this.known = await Deadline.after(systemClock, ANSWER_TIMEOUT_MS).enforce<Electorate>(
            env.NODES.get(id).electorate(),
          );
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
    if (this.known && Date.now() - this.#askedMs < maxAgeMs) return;
    this.#askedMs = Date.now();
    await this.#reading.run();
  }

  /** Gives an older one if no node answers. */
  async get(maxAgeMs: number): Promise<Electorate> {
    await this.refresh(maxAgeMs);
    if (!this.known) throw new RpcError(ErrorCode.unavailable, "no node is available: see /health");
    return this.known;
  }
}
