import type { Clock } from "../../src/runtime/clock.ts";
import { Listeners } from "../../src/runtime/listeners.ts";
import type { Logger } from "../../src/runtime/logger.ts";
import type { SqlDriver } from "../../src/storage/database.ts";
import { Sqlite } from "../sqlite.ts";
import type { VirtualTime } from "./time.ts";

export class Crash extends Error {
  override name = "Crash";
}

export interface LogLine {
  readonly level: string;
  readonly event: string;
  readonly fields: Record<string, unknown>;
}

/** One run of an object, from its start to its crash. After that its timers, log and disk are dead. */
export interface Run {
  readonly clock: Clock;
  readonly log: Logger;
  readonly storage: SqlDriver;
  isAlive(): boolean;
}

/** Stands in for one Durable Object: a disk that lasts, and code that may crash at any write and restart. */
export abstract class DurableObject {
  readonly name: string;
  readonly disk = new Sqlite();
  readonly logged = new Listeners<LogLine>();
  /** Nothing while it is down. */
  run: Run | undefined;
  clockSkewMs = 0;
  /** It crashes at this many writes from now, counting commits. */
  writesUntilCrash = Number.POSITIVE_INFINITY;
  /** How long the platform takes to bring it back after a crash. */
  restartMs = 1000;
  /** How late each alarm is, and whether it then runs twice. */
  alarmFault: () => { lateMs: number; repeats: boolean } = () => ({ lateMs: 0, repeats: false });
  /** The platform charges outgoing calls to the last event that came in: 0 for an alarm. */
  callDepth = 0;
  readonly #time: VirtualTime;
  #cancelRestart: (() => void) | undefined;

  constructor(name: string, time: VirtualTime) {
    this.name = name;
    this.#time = time;
    this.disk.beforeWrite = () => {
      if (--this.writesUntilCrash > 0) return;
      this.crash();
      throw new Crash(`${name} crashed`);
    };
  }

  start(): void {
    this.stop();
    const run = this.#newRun();
    this.run = run;
    try {
      this.open(run);
    } catch (error) {
      if (!(error instanceof Crash)) throw error;
    }
  }

  /** What it was doing never finishes. */
  stop(): void {
    this.#cancelRestart?.();
    this.run = undefined;
  }

  crash(): void {
    this.writesUntilCrash = Number.POSITIVE_INFINITY;
    this.stop();
    this.#cancelRestart = this.#time.after(this.restartMs, () => this.start());
  }

  protected abstract open(run: Run): void;

  #newRun(): Run {
    const { disk } = this;
    const isAlive = () => this.run === run;
    const guard = <T>(work: () => T): T => {
      if (!isAlive()) throw new Crash(`${this.name} is down`);
      return work();
    };
    const run: Run = {
      isAlive,
      clock: {
        now: () => this.#time.nowMs + this.clockSkewMs,
        after: (ms, callback) => this.#time.after(ms, () => isAlive() && callback()),
      },
      log: (level, event, fields = {}) => isAlive() && this.logged.emit({ level, event, fields }),
      storage: {
        sql: {
          exec: (query, ...bindings) => guard(() => disk.exec(query, ...bindings)),
          get databaseSize() {
            return disk.databaseSize;
          },
        },
        transactionSync: (work) => guard(() => disk.transactionSync(work)),
      },
    };
    return run;
  }
}
