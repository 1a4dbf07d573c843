import assert from "node:assert/strict";
import { setsOf } from "../src/consensus/dpos/finality/finality.ts";
import { listEvidence } from "../src/consensus/dpos/participant/evidence.ts";
import { getFinality, getValidators } from "../src/consensus/dpos/state/epoch-trie.ts";
import { hasCharter } from "../src/consensus/dpos/state/tries.ts";
import type { Node } from "../src/node/node.ts";
import { decodeReply, decodeRequest, encodeReply } from "../src/node/peers/protocol.ts";
import type { Hash } from "../src/primitives/bytes.ts";
import type { Genesis } from "../src/primitives/genesis.ts";
import type { Header } from "../src/primitives/header.ts";
import type { Signer } from "../src/primitives/signature.ts";
import { Listeners } from "../src/runtime/listeners.ts";
import type { WorldState } from "../src/state/world-state.ts";
import { signerNamed } from "./accounts.ts";
import { HOSTILE_CANDIDATES, HostileHolders } from "./actors/hostile-holders.ts";
import { Wallets } from "./actors/wallets.ts";
import { standForElection, Workload } from "./actors/workload.ts";
import { checkHistory } from "./checks/history.ts";
import { Invariants } from "./checks/invariants.ts";
import { PeeringChecks } from "./checks/peering.ts";
import { Cluster, type Message } from "./cluster.ts";
import { type Mischief, misbehave } from "./faults/byzantine.ts";
import { StorageLoss } from "./faults/storage-loss.ts";
import { Storm } from "./faults/storm.ts";
import { MemoryBucket } from "./platform/bucket.ts";
import { Deployment, type Internet } from "./platform/deployment.ts";
import type { Host } from "./platform/host.ts";
import { genesisFor } from "./setup/genesis.ts";
import { type Layout, layOut, type NodeLayout } from "./setup/layout.ts";
import { makePlan, type Plan } from "./setup/plan.ts";
import { EMPTY_TALLY } from "./tally.ts";

/** Time for bans and back-offs to end, and for a branch to outgrow the heights voted on in a partition. */
const RECOVERY_SECONDS = 240;

/** One seed's run: a storm, then calm, in which finality must resume and nothing may turn out lost. */
export class Simulation {
  readonly plan: Plan;
  readonly cluster: Cluster;
  readonly tally = { ...EMPTY_TALLY };
  readonly internet: Internet = new Map();
  /** A deployment is about to start. */
  readonly deployed = new Listeners<Deployment>();
  readonly #bucket = new MemoryBucket();
  readonly #mischiefs = new Map<Host, Mischief>();
  readonly #genesis: Genesis;
  readonly #invariants: Invariants;
  readonly #keys: readonly Signer[];
  readonly #peering: PeeringChecks;
  readonly #storm: Storm;
  readonly #wallets = new Wallets();
  readonly #workload: Workload;
  readonly #hostile: HostileHolders | undefined;
  #storageLoss: StorageLoss | undefined;
  #genesisHash: Hash = "0x";
  #joinerStarted = false;

  constructor(seed: number) {
    this.cluster = new Cluster(seed);
    this.plan = makePlan(this.cluster.random);
    const { cluster, plan } = this;
    const keys = Array.from({ length: plan.validators + plan.hopefuls }, (_, i) => signerNamed(`v${i}`));
    const isHonest = (host: Host) => !this.#mischiefs.has(host);
    this.#keys = keys;
    this.#genesis = genesisFor(plan, keys);
    this.#invariants = new Invariants(cluster, this.#genesis, isHonest);
    this.#peering = new PeeringChecks(this.internet, isHonest, (check) => this.#invariants.check(check));
    this.#storm = new Storm(cluster, plan, this.#bucket);
    this.#workload = new Workload(cluster.random, this.#wallets, () =>
      [...this.internet.values()].filter(({ place }) => isHonest(place)),
    );
    if (plan.hostileHolders)
      this.#hostile = new HostileHolders(cluster.random, this.#wallets, plan.epochInterval);
    cluster.weather.tamper = (message) => this.#tamper(message);
    for (const signer of keys.slice(plan.validators)) standForElection(this.#wallets, signer);
  }

  /** Throws at the first broken invariant. */
  async run(): Promise<void> {
    const { cluster, plan } = this;
    try {
      const deployments = layOut(plan, this.#keys, cluster.random).map((layout) => this.#deploy(layout));
      const founders = this.#honest().filter(({ setup }) =>
        this.#keys.slice(0, plan.validators).includes(setup.signer as Signer),
      );
      if (plan.storageLoss)
        this.#storageLoss = new StorageLoss(cluster.random.pick(founders), plan.storageLoss);
      for (const object of deployments.flatMap(({ objects }) => objects)) object.start();
      await cluster.run(plan.warmUpSeconds);
      await this.#rage();
      if (await this.#recover()) await this.#conclude();
    } finally {
      for (const object of [...this.internet.values()].flatMap(({ objects }) => objects))
        object.disk.database.close();
    }
  }

  async #rage(): Promise<void> {
    const { plan } = this;
    this.#storm.begin();
    for (let second = 0; second < plan.stormSeconds; second++) {
      if (plan.lateJoiner && second === Math.floor(plan.stormSeconds / 2)) this.#deployJoiner();
      const nowSeconds = Math.floor(this.cluster.time.nowMs / 1000);
      const final = this.#finalState();
      this.#storm.strike();
      this.#workload.act(plan.epochInterval < 1000);
      if (final) this.#hostile?.act(nowSeconds, final);
      if (final && hasCharter(final)) this.#loseStorage(nowSeconds);
      await this.#second(second);
    }
    this.#storm.calm();
  }

  #finalState(): WorldState | undefined {
    const [{ chain } = {}] = this.#nodes().sort((a, b) => b.chain.finalized - a.chain.finalized);
    const finalized = chain?.blocks.main(chain.finalized);
    return finalized && chain?.stateAt(finalized);
  }

  #loseStorage(nowSeconds: number): void {
    const loss = this.#storageLoss;
    const isFinal = ({ number, hash }: Header) => this.#invariants.finalized[number] === hash;
    if (!loss?.strike(nowSeconds, isFinal)) return;
    this.#storageLoss = undefined;
    this.tally.lostStorage++;
    this.#invariants.forget(loss.host);
    this.#wallets.resendAll();
    loss.host.start();
  }

  #deploy({ name, nodes, peers, mischief }: Layout): Deployment {
    const hosts = nodes.map((node) => this.#addHost(name, node, mischief));
    const deployment = new Deployment(this.cluster, this.internet, { name, hosts, peers });
    this.#peering.watch(deployment);
    for (const object of deployment.objects) this.#storm.afflict(object);
    deployment.gatewayLogged.add(({ event }) => {
      if (event === "node call failed") this.tally.failovers++;
    });
    this.deployed.emit(deployment);
    return deployment;
  }

  /** Its node starts once it has been given a checkpoint. */
  #deployJoiner(): void {
    const peers = new Set(this.#honest().flatMap(({ setup }) => (setup.signer && setup.deployment) ?? []));
    this.#deploy({ name: "joiner", nodes: [{ name: "joiner" }], peers: [...peers] }).gatekeeperHost.start();
  }

  #addHost(deployment: string, { name, signer }: NodeLayout, mischief: Mischief | undefined): Host {
    const { plan, tally } = this;
    const options = {
      genesis: this.#genesis,
      limits: plan.limits,
      bucket: plan.hasBucket ? this.#bucket : undefined,
    };
    const host = this.cluster.add({
      name,
      signer,
      options,
      deployment,
    });
    if (mischief) this.#mischiefs.set(host, mischief);
    this.#invariants.watch(host);
    let starts = 0;
    host.started.add(({ chain }) => {
      this.#genesisHash = chain.genesis.hash;
      if (starts++ > 0) tally.restarts++;
      chain.leaving.add(() => tally.reorgedBlocks++);
    });
    return host;
  }

  #honest(): Host[] {
    return this.cluster.hosts.filter(
      (host) => !this.#mischiefs.has(host) && !this.#workload.retired.has(host),
    );
  }

  #nodes(): Node[] {
    return this.#honest().flatMap((host) => host.node ?? []);
  }

  #tamper(message: Message): Uint8Array | undefined {
    const { random } = this.cluster;
    const genesisHash = this.#genesisHash;
    const mischief = this.#mischiefs.get(message.from);
    if (mischief) {
      const signer = message.from.setup.signer as Signer;
      return misbehave(mischief, { random, signer, genesisHash, links: this.#invariants.links }, message);
    }
    const joining = message.kind === "reply" && message.to.node?.snapshotSync.pending;
    if (!joining || decodeRequest(genesisHash, message.request).kind !== "snapshot") return message.bytes;
    // These states would fit in one chunk. Short ones let crashes fall between chunks, as in a large state.
    const reply = decodeReply(genesisHash, message.bytes);
    return encodeReply(genesisHash, { ...reply, items: reply.items.slice(0, random.int(1, 12)) });
  }

  async #second(second: number): Promise<void> {
    this.#workload.deliver();
    if (second % 10 === 0) this.#pointJoiner();
    await this.cluster.run(1);
    if (this.#invariants.violation) throw this.#invariants.violation;
  }

  /** The joiner's operator gives it a recent finalized block, and a newer one if that takes too long. */
  #pointJoiner(): void {
    const joiner = this.cluster.hosts.find(({ name }) => name === "joiner");
    if (!joiner || (this.#joinerStarted && !joiner.node?.snapshotSync.pending)) return;
    this.#joinerStarted = true;
    const { finalized } = this.#invariants;
    const number = finalized.length - 1;
    const syncCheckpoint = number > 0 ? { number, hash: finalized[number] as Hash } : undefined;
    joiner.setup.options = { ...joiner.setup.options, syncCheckpoint };
    joiner.start();
  }

  /** Says whether the run is still within what the protocol assumes. */
  async #recover(): Promise<boolean> {
    const calmFrom = this.cluster.time.nowMs / 1000;
    const hasRecovered = (host: Host) => {
      const { node } = host;
      const finalized = node?.chain.blocks.main(node.chain.finalized);
      if (!node || !finalized || finalized.header.timestamp <= calmFrom) return false;
      const state = node.chain.stateAt(finalized);
      if (!this.#peering.callsAll(host, getValidators(state))) return false;
      return [...this.#wallets.acknowledged].every((tx) => state.nonce(tx.from) > tx.nonce);
    };
    for (let second = 0; !(this.#wallets.isSettled && this.#honest().every(hasRecovered)); second++) {
      const excuse = this.#invariants.isOutnumbered
        ? "outnumbered"
        : second >= RECOVERY_SECONDS && this.#excuse();
      if (excuse) {
        this.tally[excuse]++;
        return false;
      }
      assert(second < RECOVERY_SECONDS, `no recovery in ${RECOVERY_SECONDS} s of calm: ${this.#describe()}`);
      await this.#second(second);
    }
    if (this.#invariants.isOutnumbered) this.tally.outnumbered++;
    return !this.#invariants.isOutnumbered;
  }

  /** Why finality need not have resumed, if the head of every honest node gives a reason. */
  #excuse(): "outnumbered" | "captured" | undefined {
    const states = this.#nodes().map(({ chain }) => chain.stateAt(chain.head));
    const isCaptured = (state: WorldState) =>
      !hasCharter(state) && getValidators(state).every((address) => HOSTILE_CANDIDATES.includes(address));
    const isOutnumbered = (state: WorldState) =>
      setsOf(getFinality(state).committee).some((set) => this.#invariants.isThirdFaulty(set));
    if (states.every(isCaptured)) return "captured";
    return states.every(isOutnumbered) ? "outnumbered" : undefined;
  }

  #describe(): string {
    const describe = ({ name, node }: Host) =>
      node
        ? `${name} has head ${node.chain.head.header.number}, finalized ${node.chain.finalized}, pool ${node.pool.size}`
        : `${name} is down`;
    return this.#honest().map(describe).join("; ");
  }

  async #conclude(): Promise<void> {
    const { finalized } = this.#invariants;
    const nodes = this.#nodes();
    for (const node of nodes) this.#invariants.audit(node);
    for (const node of [nodes[0], nodes.at(-1)] as Node[])
      await checkHistory(node, finalized, this.#wallets.acknowledged);
    Object.assign(this.tally, {
      blocks: finalized.length - 1,
      transactions: this.#wallets.acknowledged.size,
      handovers: this.#invariants.handovers,
      evidence: Math.max(...nodes.map((node) => listEvidence(node.db).length)),
      prunedNodes: nodes.filter(({ db }) => !db.one("SELECT 1 FROM state_pages WHERE id = 0")).length,
      archivedObjects: this.#bucket.objects.size,
      seated: this.#invariants.charter.seated,
      slashed: this.#invariants.charter.slashed.size,
      bans: this.#peering.bans,
      replaysRefused: this.#peering.replaysRefused,
      queuedFetches: [...this.internet.values()].reduce((sum, { queuedFetches }) => sum + queuedFetches, 0),
      snapshots: nodes.filter(({ chain }) => chain.firstBody.value > 1).length,
    });
  }
}
