import { DurableObject } from "cloudflare:workers";
import { type ErrorObject, RpcError, toErrorObject } from "../../jsonrpc/errors.ts";
import { decodeRequest } from "../../node/peers/protocol.ts";
import type { Heartbeat } from "../../peering/directory/heartbeat.ts";
import type { PeerEntry } from "../../peering/peering.ts";
import { randomKey, Signer } from "../../primitives/signature.ts";
import { messageOf } from "../../runtime/logger.ts";
import { Database } from "../../storage/database.ts";
import { migrate } from "../../storage/migrate.ts";
import type { Deployment, LoadDeployment } from "../deployment.ts";
import type { Env } from "../env.ts";
import { log } from "../log.ts";
import { GATEKEEPER_MIGRATIONS } from "../migrations.ts";
import type { Closure } from "../peering/closures.ts";
import { Directory } from "../peering/directory.ts";
import { Discovery, MIN_ROUND_GAP_MS } from "../peering/discovery.ts";
import { takesPart } from "../peering/electorate.ts";
import { ElectorateWatch } from "../peering/electorate-watch.ts";
import { Nonces } from "../peering/nonces.ts";
import { PeerBook } from "../peering/peer-book.ts";
import { AllowanceSpentError, Reception, type Ticket } from "../peering/reception.ts";
import { BYTES_PER_WORK, relay, SIGNATURE_WORK, workOf, workOfAnswer } from "../peering/relay.ts";
import type { Dialing } from "../peering/remote-peers.ts";

/** An error would lose its code on the way between objects. */
export type Ruling<T> = { readonly value: T } | { readonly error: ErrorObject; readonly closure?: Closure };

/** An alarm this late is taken to be stuck. */
const OVERDUE_MS = 10_000;
/** Blocks, headers and snapshots are large; an update's answer seldom is. */
const SEATS = { update: 1, other: 4 };

/**
 * A deployment has one. It holds what all gateway instances must agree on: the deployment's key, the used
 * nonces, the directory and the peers. A peer's message goes on from here to the nodes, since a gateway runs
 * near the caller and a second trip from there would double the delay.
 */
export class GatekeeperObject extends DurableObject<Env> {
  readonly #deployment: Deployment;
  readonly #key: Uint8Array;
  readonly #nonces: Nonces;
  readonly #directory: Directory;
  readonly #book: PeerBook;
  readonly #watch: ElectorateWatch;
  readonly #reception: Reception;
  readonly #discovery: Discovery;
  #publishedLinks: string;
  #alarmMs: number | undefined;
  #roundMs = 0;
  #isInRound = false;

  constructor(state: DurableObjectState, env: Env, load: LoadDeployment) {
    super(state, env);
    this.#deployment = load(env);
    const { settings, members, engine } = this.#deployment;
    const db = new Database(state.storage);
    migrate(db, GATEKEEPER_MIGRATIONS);
    // It is lost only together with the nonces, and then every call signed for the old id is void.
    if (!db.getMeta("key")) db.setMeta("key", randomKey());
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
      directory,
      book,
      deploymentKey,
      validators: members.flatMap(({ signer }) => signer ?? []),
      publicUrl,
      epochSeconds: engine.schedule?.epochSeconds ?? Number.POSITIVE_INFINITY,
      onLinks: () => this.#publish(),
    });
    this.#watch = new ElectorateWatch(this.#deployment, (electorate) => this.#discovery.follow(electorate));
    this.#reception = new Reception({ admins, nonces, directory, book, watch: this.#watch });
  }

  override async alarm(): Promise<void> {
    this.#isInRound = true;
    this.#alarmMs = undefined;
    this.#roundMs = Date.now();
    try {
      await this.#discovery.round(await this.#watch.get(MIN_ROUND_GAP_MS / 2));
    } catch (error) {
      log("warn", "heartbeats not sent", { cause: messageOf(error) });
    }
    this.#isInRound = false;
    await this.#schedule();
  }

  deploymentKey(): Uint8Array {
    return this.#key;
  }

  /** Each node asks once a minute, which is also what restarts a lost alarm. */
  async dialing(): Promise<Dialing> {
    await this.#schedule();
    return { links: this.#book.links(), deploymentKey: this.#key };
  }

  /** It needs no node, so that an admin gets in whatever state they are in. */
  admitAdmin(ticket: Ticket): Promise<Ruling<void>> {
    return this.#rule(() => this.#nonces.spend(ticket, ticket.identity, Date.now()));
  }

  exchange(ticket: Ticket, bytes: Uint8Array): Promise<Ruling<Uint8Array>> {
    return this.#rule(() =>
      this.#reception.receive(ticket, async ({ visitor, tab }, { genesis }) => {
        tab.charge(bytes.length / BYTES_PER_WORK, Date.now());
        const request = decodeRequest(genesis, bytes);
        tab.charge(workOf(request), Date.now());
        const answer = await tab.seated(SEATS[request.kind === "update" ? "update" : "other"], () =>
          relay(this.#deployment, { genesis, bytes, request }, visitor),
        );
        tab.charge(workOfAnswer(request, answer), Date.now());
        return answer.reply;
      }),
    );
  }

  /** Gives the directory as JSON text. */
  hear(ticket: Ticket, heartbeats: Heartbeat[]): Promise<Ruling<string>> {
    return this.#rule(() =>
      this.#reception.receive(ticket, async ({ visitor, tab }, known) => {
        // One of them may have logged in just now.
        const hasStranger = heartbeats.some(({ address }) => !takesPart(known, address));
        const electorate = hasStranger ? await this.#watch.get(MIN_ROUND_GAP_MS) : known;
        if (visitor.standing !== "guest") this.#discovery.retry(heartbeats.map(({ url }) => url));
        this.#discovery.hear(heartbeats, electorate);
        const directory = JSON.stringify(this.#directory.all());
        const work = heartbeats.length * SIGNATURE_WORK + directory.length / BYTES_PER_WORK;
        tab.charge(work, Date.now());
        return directory;
      }),
    );
  }

  /** As JSON text. */
  async liveNodes(): Promise<string> {
    await this.#watch.refresh(this.#discovery.intervalMs);
    return JSON.stringify(this.#directory.live(Date.now()));
  }

  peers(): PeerEntry[] {
    return this.#book.contacts().map(({ url, source, link, error }) => ({
      url,
      source,
      id: link?.id ?? null,
      verified: link?.verified ?? false,
      error: error ?? null,
    }));
  }

  choosePeer(url: string, wanted: boolean): Promise<Ruling<void>> {
    return this.#rule(() => {
      this.#book.choose(url, wanted);
      this.#publish();
    });
  }

  async #rule<T>(work: () => T | Promise<T>): Promise<Ruling<T>> {
    try {
      return { value: await work() };
    } catch (error) {
      if (!(error instanceof RpcError)) throw error;
      const closure = error instanceof AllowanceSpentError ? error.closure : undefined;
      return { error: toErrorObject(error), closure };
    }
  }

  #publish(): void {
    void this.#schedule();
    const links = this.#book.links();
    if (JSON.stringify(links) === this.#publishedLinks) return;
    this.#publishedLinks = JSON.stringify(links);
    for (const { id, name } of this.#deployment.members) {
      this.env.NODES.get(id)
        .setDialing({ links, deploymentKey: this.#key })
        .catch((error) => log("warn", "peers not passed on", { node: name, cause: messageOf(error) }));
    }
  }

  /** Moves the alarm only to an earlier time, so that calls can neither put a round off nor cost many rows. */
  async #schedule(): Promise<void> {
    if (this.#isInRound || !this.#deployment.engine.schedule) return;
    this.#alarmMs ??= (await this.ctx.storage.getAlarm()) ?? undefined;
    const nowMs = Date.now();
    const wantedMs = this.#discovery.nextRoundMs(nowMs);
    if (wantedMs === undefined) return;
    const dueMs = Math.max(wantedMs, this.#roundMs + MIN_ROUND_GAP_MS, nowMs + 10);
    const isInOrder =
      this.#alarmMs !== undefined && this.#alarmMs > nowMs - OVERDUE_MS && this.#alarmMs <= dueMs;
    if (isInOrder) return;
    this.#alarmMs = dueMs;
    await this.ctx.storage.setAlarm(dueMs);
  }
}
