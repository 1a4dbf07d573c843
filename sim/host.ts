import { Node } from "../src/node/node.ts";
import type { NodeOptions } from "../src/node/options.ts";
import type { Peer } from "../src/node/peers/peer-set.ts";
import type { Signer } from "../src/primitives/signature.ts";
import type { Clock } from "../src/runtime/clock.ts";
import { Listeners } from "../src/runtime/listeners.ts";
import type { SqlDriver } from "../src/storage/database.ts";
import type { Random } from "./random.ts";
import { migrations, Sqlite } from "./sqlite.ts";
import type { VirtualTime } from "./time.ts";

export class Crash extends Error {
  override name = "Crash";
}

export interface HostSetup {
  readonly name: string;
  readonly signer?: Signer | undefined;
  /** Hosts of one deployment are siblings. By default each is its own. */
  readonly deployment?: string;
  /** Read at each start. */
  options: Partial<NodeOptions> & Pick<NodeOptions, "genesis">;
}

export interface Surroundings {
  readonly time: VirtualTime;
  readonly random: Random;
  /** `isAlive` says whether the run of the node that asks has crashed since. */
  peersOf(host: Host, isAlive: () => boolean): Peer[];
}

export interface LogLine {
  readonly level: string;
  readonly event: string;
  readonly fields: Record<string, unknown>;
}

/** Stands in for one Durable Object: a disk that lasts, and a node with an alarm that may crash and restart. */
export class Host {
  readonly setup: HostSetup;
  readonly disk = new Sqlite();
  readonly started = new Listeners<Node>();
  readonly logged = new Listeners<LogLine>();
  /** Nothing while it is down. */
  node: Node | undefined;
  clockSkewMs = 0;
  /** The node crashes at this many writes from now, counting commits. */
  writesUntilCrash = Number.POSITIVE_INFINITY;
  /** How long the platform takes to bring it back after a crash. */
  restartMs = 1000;
  /** How late each alarm is, and whether it then runs twice. */
  alarmFault: () => { lateMs: number; repeats: boolean } = () => ({ lateMs: 0, repeats: false });
  /** The platform charges outgoing calls to the last event that came in: 0 for an alarm. */
  callDepth = 0;
  readonly #world: Surroundings;
  #run = 0;

  constructor(setup: HostSetup, world: Surroundings) {
    this.setup = setup;
    this.#world = world;
    this.disk.beforeWrite = () => {
      if (--this.writesUntilCrash > 0) return;
      this.writesUntilCrash = Number.POSITIVE_INFINITY;
      this.stop();
      const run = this.#run;
      world.time.after(this.restartMs, () => run === this.#run && this.start());
      throw new Crash(`${setup.name} crashed`);
    };
  }

  get name(): string {
    return this.setup.name;
  }

  start(): void {
    const run = ++this.#run;
    const isAlive = () => run === this.#run;
    const { time, random } = this.#world;
    const clock: Clock = {
      now: () => time.nowMs + this.clockSkewMs,
      after: (ms, callback) => time.after(ms, () => isAlive() && callback()),
    };
    try {
      this.node = new Node({
        ...this.setup.options,
        signer: this.setup.signer,
        storage: this.#storage(isAlive),
        migrations,
        clock,
        peers: () => this.#world.peersOf(this, isAlive),
        log: (level, event, fields = {}) => isAlive() && this.logged.emit({ level, event, fields }),
        randomId: () => random.hex(8),
      });
    } catch (error) {
      if (error instanceof Crash) return;
      throw error;
    }
    this.started.emit(this.node);
    this.#arm(this.node, clock, Promise.resolve());
  }

  /** Like a crash: what the node was doing never finishes. */
  stop(): void {
    this.#run++;
    this.node = undefined;
  }

  /** As on the platform, an alarm waits for the one before to end. */
  #arm(node: Node, clock: Clock, previous: Promise<unknown>): void {
    const { lateMs, repeats } = this.alarmFault();
    clock.after(node.nextTickMs - clock.now() + lateMs, async () => {
      await previous;
      if (this.node !== node) return;
      this.callDepth = 0;
      const tick = node.tick();
      // A rerun may overlap the run that it repeats.
      if (repeats) clock.after(this.#world.random.int(0, 300), () => node.tick());
      this.#arm(node, clock, tick);
    });
  }

  /** A crashed run must not reach the disk again. */
  #storage(isAlive: () => boolean): SqlDriver {
    const { disk } = this;
    const guard = <T>(work: () => T): T => {
      if (!isAlive()) throw new Crash(`${this.name} is down`);
      return work();
    };
    return {
      sql: {
        exec: (query, ...bindings) => guard(() => disk.exec(query, ...bindings)),
        get databaseSize() {
          return disk.databaseSize;
        },
      },
      transactionSync: (work) => guard(() => disk.transactionSync(work)),
    };
  }
}
