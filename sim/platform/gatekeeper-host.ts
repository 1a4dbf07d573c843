import { Gatekeeper, type GatekeeperOptions } from "../../src/peering/gatekeeper/gatekeeper.ts";
import { gatekeeperMigrations } from "../sqlite.ts";
import { DurableObject, type Run } from "./durable-object.ts";
import type { VirtualTime } from "./time.ts";

type Setup = (run: Run) => Omit<GatekeeperOptions, "storage" | "migrations">;

/** The object that holds a deployment's gatekeeper. Its alarm is stored, and so outlasts a crash. */
export class GatekeeperHost extends DurableObject {
  /** Nothing while it is down. */
  gatekeeper: Gatekeeper | undefined;
  readonly #setup: Setup;
  #alarmMs: number | null = null;
  #isInAlarm = false;
  #cancelAlarm: (() => void) | undefined;

  constructor(name: string, time: VirtualTime, setup: Setup) {
    super(name, time);
    this.#setup = setup;
  }

  override stop(): void {
    super.stop();
    this.gatekeeper = undefined;
  }

  protected open(run: Run): void {
    const storage = {
      ...run.storage,
      getAlarm: async () => this.#alarmMs,
      setAlarm: async (atMs: number) => this.#arm(run, atMs),
    };
    this.gatekeeper = new Gatekeeper({ ...this.#setup(run), storage, migrations: gatekeeperMigrations });
    const dueMs = this.#isInAlarm ? run.clock.now() : this.#alarmMs;
    if (dueMs !== null) this.#arm(run, dueMs);
  }

  #arm(run: Run, atMs: number): void {
    if (!run.isAlive()) return;
    this.#cancelAlarm?.();
    this.#alarmMs = atMs;
    this.#cancelAlarm = run.clock.after(atMs - run.clock.now() + this.alarmFault().lateMs, async () => {
      // Inside the handler there is no alarm. If the handler does not end, the platform runs it again.
      this.#alarmMs = null;
      this.callDepth = 0;
      this.#isInAlarm = true;
      await this.gatekeeper?.alarm();
      if (run.isAlive()) this.#isInAlarm = false;
    });
  }
}
