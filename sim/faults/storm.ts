import { getFinality } from "../../src/consensus/dpos/state/epoch-trie.ts";
import type { Chain } from "../../src/node/chain/chain.ts";
import type { Address } from "../../src/primitives/bytes.ts";
import type { BlockEntry } from "../../src/storage/block-entry.ts";
import type { Cluster } from "../cluster.ts";
import type { MemoryBucket } from "../platform/bucket.ts";
import type { DurableObject } from "../platform/durable-object.ts";
import { Host } from "../platform/host.ts";
import type { Plan } from "../setup/plan.ts";

/** The plan's faults of network, clocks, alarms, disks and bucket. They last from `begin` until `calm`. */
export class Storm {
  readonly #cluster: Cluster;
  readonly #plan: Plan;
  readonly #objects: DurableObject[] = [];
  readonly #sides = new Map<Host, number>();
  #raging = false;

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
  }

  begin(): void {
    const { random, time } = this.#cluster;
    this.#raging = true;
    if (["long", "churn", "split-brain"].includes(this.#plan.partitions))
      time.after(random.int(1000, 8000), () => this.#repartition());
  }

  /** Call before the object first starts. */
  afflict(object: DurableObject): void {
    const { random } = this.#cluster;
    const plan = this.#plan;
    this.#objects.push(object);
    object.clockSkewMs = random.int(-plan.maxSkewMs, plan.maxSkewMs);
    object.alarmFault = () => {
      const faulty = this.#raging && random.chance(plan.alarmFaultChance);
      return { lateMs: faulty ? random.pick([0, 300, 900, 5000]) : random.int(0, 5), repeats: faulty };
    };
    if (!(object instanceof Host)) return;
    object.started.add(({ chain, minter }) =>
      chain.joined.add(({ header }) => {
        // The cruellest moment: the producer alone knows its block, and the certificate in it.
        if (!this.#raging || chain.engine.author(header) !== minter?.address) return;
        if (plan.partitions === "ambush") this.#ambush(object, chain);
        if (plan.partitions === "handover") this.#splitHandover(object, chain);
      }),
    );
  }

  /** Call once a second. */
  strike(): void {
    const { random } = this.#cluster;
    for (const object of this.#objects) {
      if (!object.run || !random.chance(this.#plan.crashChance)) continue;
      object.restartMs = random.pick([10, 200, 200, 3000, 15_000]);
      if (object instanceof Host) object.writesUntilCrash = random.int(1, 25);
      // A gatekeeper seldom writes, and what matters is the nonces that it forgets.
      else if (random.chance(0.3)) object.crash();
    }
    // An outage of the whole platform.
    if (!random.chance(this.#plan.crashChance / 10)) return;
    for (const object of this.#objects)
      Object.assign(object, { writesUntilCrash: 1, restartMs: random.int(10_000, 12_000) });
  }

  calm(): void {
    this.#raging = false;
    for (const object of this.#objects) {
      object.writesUntilCrash = Number.POSITIVE_INFINITY;
      // A clock that is set right may step backwards.
      object.clockSkewMs = Math.round(object.clockSkewMs / 15);
    }
  }

  #side(host: Host): number {
    return this.#raging ? (this.#sides.get(host) ?? 0) : 0;
  }

  #ambush(producer: Host, chain: Chain): void {
    const { random } = this.#cluster;
    if (!random.chance(0.5)) return;
    this.#sides.clear();
    this.#sides.set(producer, 1);
    // The next producer would carry the same certificate. Without it, the votes can go to waste.
    const next = chain.engine.schedule?.producer(chain.asParent(chain.head), chain.head.header.timestamp + 1);
    if (random.chance(0.5)) this.#fell(next);
  }

  #splitHandover(producer: Host, chain: Chain): void {
    const { random, hosts, time } = this.#cluster;
    const activeAt = (entry: BlockEntry) => getFinality(chain.stateAt(entry)).committee.active;
    const before = activeAt(chain.blocks.main(chain.head.header.number - 1) as BlockEntry);
    const after = activeAt(chain.head);
    if (this.#sides.size > 0 || after.join() === before.join()) return;
    const isIn = (set: readonly Address[], { setup }: Host) => set.includes(setup.signer?.address as Address);
    // Newcomers first, which leaves as many of the old set as can be on the other side.
    const others = random.shuffled(hosts.filter((host) => host !== producer && isIn(after, host)));
    others.sort((a, b) => Number(isIn(before, a)) - Number(isIn(before, b)));
    for (const host of [producer, ...others].slice(0, Math.floor((2 * after.length) / 3) + 1))
      this.#sides.set(host, 1);
    time.after(random.int(3, 5) * this.#plan.epochInterval * 1000, () => this.#sides.clear());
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

  #validatorsFirst<T>(items: readonly T[], hostOf: (item: T) => Host): [T[], T[]] {
    const isValidator = (item: T) => {
      const { signer, options } = hostOf(item).setup;
      return options.genesis.config.dpos?.validators.includes(signer?.address as Address);
    };
    return [items.filter(isValidator), items.filter((item) => !isValidator(item))];
  }

  #deal(sides: number): void {
    const { random, hosts } = this.#cluster;
    const even = random.chance(0.6);
    // Even sides deal the genesis validators out first, and then everyone else.
    const [first, rest] = this.#validatorsFirst(hosts, (host) => host);
    for (const [i, host] of [...random.shuffled(first), ...random.shuffled(rest)].entries()) {
      this.#sides.set(host, even ? i % sides : random.int(0, sides - 1));
    }
  }

  /** Hosts that share a key are dealt one after the other, so each side gets one, and half of the honest. */
  #dealTwinsApart(sides: number): void {
    const { random, hosts } = this.#cluster;
    const byKey = [...Map.groupBy(hosts, (host) => host.setup.signer ?? host).values()];
    const [first, rest] = this.#validatorsFirst(byKey, ([host]) => host as Host);
    const dealt = [...random.shuffled(first), ...random.shuffled(rest)].flat();
    for (const [i, host] of dealt.entries()) this.#sides.set(host, i % sides);
  }
}
