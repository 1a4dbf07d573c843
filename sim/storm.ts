import type { Address } from "../src/primitives/bytes.ts";
import type { MemoryBucket } from "./bucket.ts";
import type { Cluster } from "./cluster.ts";
import type { Host } from "./host.ts";
import type { Plan } from "./plan.ts";

/** The plan's faults of network, clocks, alarms, disks and bucket. They last until `calm`. */
export class Storm {
  readonly #cluster: Cluster;
  readonly #plan: Plan;
  readonly #sides = new Map<Host, number>();
  #raging = true;

  constructor(cluster: Cluster, plan: Plan, bucket: MemoryBucket) {
    this.#cluster = cluster;
    this.#plan = plan;
    const { random, weather, time } = cluster;
    const happens = (chance: number) => this.#raging && random.chance(chance);
    weather.carries = (from, to) => this.#side(from) === this.#side(to) && !happens(plan.lossChance);
    weather.duplicates = () => happens(plan.duplicateChance);
    weather.delayMs = () => random.int(1, happens(0.3) ? plan.maxDelayMs : 20);
    bucket.interfere = async () => {
      if (!this.#raging) return undefined;
      await time.sleep(random.int(1, 300));
      return happens(plan.bucketFaultChance)
        ? random.pick(["refuse", "lose the reply", "corrupt"])
        : undefined;
    };
    if (plan.partitions !== "none" && plan.partitions !== "ambush")
      time.after(random.int(1000, 8000), () => this.#repartition());
  }

  /** Call before the host first starts. */
  afflict(host: Host): void {
    const { random } = this.#cluster;
    const plan = this.#plan;
    host.clockSkewMs = random.int(-plan.maxSkewMs, plan.maxSkewMs);
    host.alarmFault = () => {
      const faulty = this.#raging && random.chance(plan.alarmFaultChance);
      return { lateMs: faulty ? random.pick([0, 300, 900, 5000]) : random.int(0, 5), repeats: faulty };
    };
    if (plan.partitions !== "ambush") return;
    host.started.add(({ chain, minter }) =>
      chain.joined.add(({ header }) => {
        // The cruellest moment: it alone knows its block, and the certificate in it.
        if (chain.engine.author(header) !== minter?.address) return;
        if (!this.#raging || !random.chance(0.5)) return;
        this.#isolate(host);
        // The next producer would carry the same certificate. Without it, the votes can go to waste.
        const next = chain.engine.schedule?.producer(chain.stateAt(chain.head), header.timestamp + 1);
        if (random.chance(0.5)) this.#fell(next);
      }),
    );
  }

  /** Call once a second. */
  strike(): void {
    const { random, hosts } = this.#cluster;
    for (const host of hosts) {
      if (!host.node || !random.chance(this.#plan.crashChance)) continue;
      host.writesUntilCrash = random.int(1, 25);
      host.restartMs = random.pick([10, 200, 200, 3000, 15_000]);
    }
    // An outage of the whole platform.
    if (!random.chance(this.#plan.crashChance / 10)) return;
    for (const host of hosts)
      Object.assign(host, { writesUntilCrash: 1, restartMs: random.int(10_000, 12_000) });
  }

  calm(): void {
    this.#raging = false;
    for (const host of this.#cluster.hosts) {
      host.writesUntilCrash = Number.POSITIVE_INFINITY;
      // A clock that is set right may step backwards.
      host.clockSkewMs = Math.round(host.clockSkewMs / 15);
    }
  }

  #side(host: Host): number {
    return this.#raging ? (this.#sides.get(host) ?? 0) : 0;
  }

  #isolate(host: Host): void {
    this.#sides.clear();
    this.#sides.set(host, 1);
  }

  /** Crashes a validator for long enough to miss the coming slot. */
  #fell(validator: Address | undefined): void {
    for (const host of this.#cluster.hosts) {
      if (!validator || host.setup.signer?.address !== validator) continue;
      Object.assign(host, { writesUntilCrash: 1, restartMs: 900 });
    }
  }

  #repartition(): void {
    if (!this.#raging) return;
    const { random, time } = this.#cluster;
    const { partitions, epochInterval } = this.#plan;
    const sides = partitions === "split-brain" ? random.pick([1, 2, 2, 2]) : random.pick([1, 2, 2, 2, 3]);
    if (partitions === "split-brain") this.#dealTwinsApart(sides);
    else this.#deal(sides);
    const long = partitions !== "churn" && sides > 1;
    const lastsMs = long ? random.int(5000, Math.min(5 * epochInterval, 60) * 1000) : random.int(300, 4000);
    time.after(lastsMs, () => this.#repartition());
  }

  #deal(sides: number): void {
    const { random, hosts } = this.#cluster;
    const even = random.chance(0.6);
    // Even sides deal the genesis validators out first, and then everyone else.
    const [first, rest] = [hosts.slice(0, this.#plan.validators), hosts.slice(this.#plan.validators)];
    for (const [i, host] of [...random.shuffled(first), ...random.shuffled(rest)].entries()) {
      this.#sides.set(host, even ? i % sides : random.int(0, sides - 1));
    }
  }

  /** Hosts that share a key are dealt one after the other, so each side gets one, and half of the honest. */
  #dealTwinsApart(sides: number): void {
    const { random, hosts } = this.#cluster;
    const byKey = [...Map.groupBy(hosts, (host) => host.setup.signer ?? host).values()];
    const [first, rest] = [byKey.slice(0, this.#plan.validators), byKey.slice(this.#plan.validators)];
    const dealt = [...random.shuffled(first), ...random.shuffled(rest)].flat();
    for (const [i, host] of dealt.entries()) this.#sides.set(host, i % sides);
  }
}
