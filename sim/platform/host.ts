import { Node } from "../../src/node/node.ts";
import type { NodeOptions } from "../../src/node/options.ts";
import type { Peer } from "../../src/node/peers/peer-set.ts";
import type { Signer } from "../../src/primitives/signature.ts";
import type { Clock } from "../../src/runtime/clock.ts";
import { Listeners } from "../../src/runtime/listeners.ts";
import type { Random } from "../random.ts";
import { migrations } from "../sqlite.ts";
import { DurableObject, type Run } from "./durable-object.ts";
import type { VirtualTime } from "./time.ts";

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
  peersOf(host: Host, run: Run): Peer[];
}

/** The object that holds one node. */
export class Host extends DurableObject {
  readonly setup: HostSetup;
  readonly started = new Listeners<Node>();
  /** Nothing while it is down. */
  node: Node | undefined;
  /** Set by its `Deployment`. A host with none calls every other host directly. */
  remotePeers: (() => Peer[]) | undefined;
  readonly #world: Surroundings;

  constructor(setup: HostSetup, world: Surroundings) {
    super(setup.name, world.time);
    this.setup = setup;
    this.#world = world;
  }

  override stop(): void {
    super.stop();
    this.node = undefined;
  }

  protected open(run: Run): void {
    const { clock, log, storage } = run;
    this.node = new Node({
      ...this.setup.options,
      signer: this.setup.signer,
      storage,
      migrations,
      clock,
      log,
      peers: () => this.#world.peersOf(this, run),
      randomId: () => this.#world.random.hex(8),
    });
    this.started.emit(this.node);
    this.#arm(this.node, clock, Promise.resolve());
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
}
