import type { Engine } from "../../consensus/engine.ts";
import { RpcError, toErrorObject } from "../../jsonrpc/errors.ts";
import { decodeRequest } from "../../node/peers/protocol.ts";
import type { Address } from "../../primitives/bytes.ts";
import { Signer } from "../../primitives/signature.ts";
import { messageOf } from "../../runtime/logger.ts";
import { Database, type SqlDriver } from "../../storage/database.ts";
import { migrate } from "../../storage/migrate.ts";
import { Admission, AllowanceSpentError } from "../admission/admission.ts";
import { Nonces, type SignedCall } from "../admission/nonces.ts";
import { BYTES_PER_WORK, SIGNATURE_WORK, workOf, workOfAnswer } from "../admission/work.ts";
import { Directory } from "../directory/directory.ts";
import { Discovery, MIN_ROUND_GAP_MS } from "../directory/discovery.ts";
import { takesPart } from "../directory/electorate.ts";
import type { Heartbeat } from "../directory/heartbeat.ts";
import { PeerBook } from "../directory/peer-book.ts";
import type { Member } from "../members.ts";
import type { PeerEntry } from "../peering.ts";
import type { Platform } from "../platform.ts";
import { ElectorateWatch } from "./electorate-watch.ts";
import { Relay } from "./relay.ts";
import type { Dialing, GatekeeperStub, Outcome, PeeringNodeStub } from "./stubs.ts";

export interface PeeringSettings {
  readonly admins: readonly Address[];
  readonly peers: readonly string[];
  /** Where other deployments and admins reach this one. */
  readonly publicUrl: string | undefined;
  readonly allowPrivatePeers: boolean;
}

export interface GatekeeperOptions {
  readonly platform: Platform;
  /** Whoever hosts the gatekeeper calls `alarm` at the time that is set here. */
  readonly storage: SqlDriver & { getAlarm(): Promise<number | null>; setAlarm(atMs: number): Promise<void> };
  /** The text of each file in migrations/gatekeeper/, in order. */
  readonly migrations: readonly string[];
  readonly engine: Engine;
  readonly members: readonly Member<PeeringNodeStub>[];
  readonly settings: PeeringSettings;
}

/** An alarm this late is taken to be stuck. */
const OVERDUE_MS = 10_000;
/** Against the bound on calls under way. Blocks, headers and snapshots are large; an update's answer seldom is. */
const WEIGHTS = { update: 1, other: 4 };

/**
 * A deployment has one. It holds what all gateway instances must agree on: the deployment's key, the used
 * nonces, the directory and the peers. A peer's message goes on from here to the nodes, since a gateway runs
 * near the caller and a second trip from there would double the delay.
 */
export class Gatekeeper implements GatekeeperStub {
  readonly #options: GatekeeperOptions;
  readonly #relay: Relay;
  readonly #key: Uint8Array;
  readonly #nonces: Nonces;
  readonly #directory: Directory;
  readonly #book: PeerBook;
  readonly #watch: ElectorateWatch;
  readonly #admission: Admission;
  readonly #discovery: Discovery;
  #publishedLinks: string;
  #alarmMs: number | undefined;
  #roundMs = 0;
  #isInRound = false;

  constructor(options: GatekeeperOptions) {
    const { platform, settings, members, engine } = options;
    this.#options = options;
    this.#relay = new Relay(platform.clock, members, engine.forkChoice);
    const db = new Database(options.storage);
    migrate(db, options.migrations);
    // It is lost only together with the nonces, and then every call signed for the old id is void.
    if (!db.getMeta("key")) db.setMeta("key", platform.randomKey());
    this.#key = db.getMeta<Uint8Array>("key") as Uint8Array;
    const deploymentKey = new Signer(this.#key);
    const { admins, peers: configured, allowPrivatePeers: allowPrivate, publicUrl } = settings;
    const [nonces, directory] = [new Nonces(db, admins), new Directory(db)];
    const book = new PeerBook({ db, ownId: deploymentKey.address, configured, allowPrivate });
    this.#nonces = nonces;
    this.#directory = directory;
    this.#book = book;
    this.#publishedLinks = JSON.stringify(book.links());
    this.#discovery = new Discovery({
      platform,
      directory,
      book,
      deploymentKey,
      validators: members.flatMap(({ signer }) => signer ?? []),
      publicUrl,
      epochSeconds: engine.schedule?.epochSeconds ?? Number.POSITIVE_INFINITY,
      fork: engine.fork,
      onLinks: () => this.#publish(),
    });
    this.#watch = new ElectorateWatch(platform, members, (electorate) => this.#discovery.follow(electorate));
    this.#admission = new Admission({ ...platform, admins, nonces, directory, book, watch: this.#watch });
  }

  async alarm(): Promise<void> {
    this.#isInRound = true;
    this.#alarmMs = undefined;
    this.#roundMs = this.#nowMs;
    try {
      await this.#discovery.round(await this.#watch.get(MIN_ROUND_GAP_MS / 2));
    } catch (error) {
      this.#options.platform.log("warn", "heartbeats not sent", { cause: messageOf(error) });
    }
    this.#isInRound = false;
    await this.#schedule();
  }

  async deploymentKey(): Promise<Uint8Array> {
    return this.#key;
  }

  async dialing(): Promise<Dialing> {
    await this.#schedule();
    return { links: this.#book.links(), deploymentKey: this.#key };
  }

  admitAdmin(call: SignedCall): Promise<Outcome<void>> {
    return this.#attempt(() => this.#nonces.spend(call, call.identity, this.#nowMs));
  }

  exchange(call: SignedCall, bytes: Uint8Array): Promise<Outcome<Uint8Array>> {
    return this.#attempt(() =>
      this.#admission.receive(call, async ({ sender, permit }, { genesis }) => {
        permit.charge(bytes.length / BYTES_PER_WORK, this.#nowMs);
        const request = decodeRequest(genesis, bytes);
        permit.charge(workOf(request), this.#nowMs);
        const answer = await permit.hold(WEIGHTS[request.kind === "update" ? "update" : "other"], () =>
          this.#relay.send({ genesis, bytes, request }, sender),
        );
        permit.charge(workOfAnswer(request, answer), this.#nowMs);
        return answer.reply;
      }),
    );
  }

  hear(call: SignedCall, heartbeats: Heartbeat[]): Promise<Outcome<string>> {
    return this.#attempt(() =>
      this.#admission.receive(call, async ({ sender, permit }, known) => {
        // One of them may have logged in just now.
        const hasStranger = heartbeats.some(({ address }) => !takesPart(known, address));
        const electorate = hasStranger ? await this.#watch.get(MIN_ROUND_GAP_MS) : known;
        if (sender.standing !== "guest") this.#discovery.retry(heartbeats.map(({ url }) => url));
        this.#discovery.hear(heartbeats, electorate);
        const directory = JSON.stringify(this.#directory.all());
        const work = heartbeats.length * SIGNATURE_WORK + directory.length / BYTES_PER_WORK;
        permit.charge(work, this.#nowMs);
        return directory;
      }),
    );
  }

  async liveNodes(): Promise<string> {
    await this.#watch.refresh(this.#discovery.intervalMs);
    return JSON.stringify(this.#directory.live(this.#nowMs));
  }

  async peers(): Promise<PeerEntry[]> {
    return this.#book.contacts().map(({ url, source, link, error, warning }) => ({
      url,
      source,
      id: link?.id ?? null,
      verified: link?.verified ?? false,
      error: error ?? null,
      warning: warning ?? null,
    }));
  }

  choosePeer(url: string, wanted: boolean): Promise<Outcome<void>> {
    return this.#attempt(() => {
      this.#book.choose(url, wanted);
      this.#publish();
    });
  }

  get #nowMs(): number {
    return this.#options.platform.clock.now();
  }

  async #attempt<T>(work: () => T | Promise<T>): Promise<Outcome<T>> {
    try {
      return { value: await work() };
    } catch (error) {
      if (!(error instanceof RpcError)) throw error;
      const refusal = error instanceof AllowanceSpentError ? error.refusal : undefined;
      return { error: toErrorObject(error), refusal };
    }
  }

  #publish(): void {
    void this.#schedule();
    const links = this.#book.links();
    if (JSON.stringify(links) === this.#publishedLinks) return;
    this.#publishedLinks = JSON.stringify(links);
    for (const member of this.#options.members) {
      member
        .stub()
        .setDialing({ links, deploymentKey: this.#key })
        .catch((error) =>
          this.#options.platform.log("warn", "peers not passed on", {
            node: member.name,
            cause: messageOf(error),
          }),
        );
    }
  }

  /** Moves the alarm only to an earlier time, so that calls can neither put a round off nor cost many rows. */
  async #schedule(): Promise<void> {
    if (this.#isInRound || !this.#options.engine.schedule) return;
    this.#alarmMs ??= (await this.#options.storage.getAlarm()) ?? undefined;
    const nowMs = this.#nowMs;
    const wantedMs = this.#discovery.nextRoundMs(nowMs);
    if (wantedMs === undefined) return;
    const dueMs = Math.max(wantedMs, this.#roundMs + MIN_ROUND_GAP_MS, nowMs + 10);
    const isInOrder =
      this.#alarmMs !== undefined && this.#alarmMs > nowMs - OVERDUE_MS && this.#alarmMs <= dueMs;
    if (isInOrder) return;
    this.#alarmMs = dueMs;
    await this.#options.storage.setAlarm(dueMs);
  }
}
