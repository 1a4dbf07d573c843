import { limitExceeded } from "../../jsonrpc/errors.ts";
import type { Address } from "../../primitives/bytes.ts";
import { mayDial } from "../../primitives/gateway-url.ts";
import type { Database } from "../../storage/database.ts";
import type { Link } from "../outbound/channel.ts";
import type { PeerSource } from "../peering.ts";
import type { Electorate } from "./electorate.ts";
import type { Heartbeat } from "./heartbeat.ts";

const MAX_ADMIN_CHOICES = 128;

/** A deployment that this one should be talking to, and how that is going. */
export interface Contact {
  readonly url: string;
  source: PeerSource;
  /** Present once a handshake has succeeded. */
  link?: Link;
  dueMs: number;
  failures: number;
  error?: string;
  /** What will keep the two apart, or already does. */
  warning?: string;
}

interface Stored {
  /** An admin's word on a URL, which overrides `PEERS` and the directory. */
  readonly choices: [url: string, wanted: boolean][];
  readonly contacts: Contact[];
}

export interface PeerBookOptions {
  readonly db: Database;
  readonly ownId: Address;
  readonly configured: readonly string[];
  readonly allowPrivate: boolean;
}

/** Decides whom this deployment calls: what its operator configured, and what the electorate has signed. */
export class PeerBook {
  readonly #options: PeerBookOptions;
  readonly #choices: Map<string, boolean>;
  #contacts: Map<string, Contact>;
  #saved: string | undefined;

  constructor(options: PeerBookOptions) {
    this.#options = options;
    this.#saved = options.db.getMeta<string>("peers");
    const { choices, contacts }: Stored = JSON.parse(this.#saved ?? '{"choices":[],"contacts":[]}');
    this.#choices = new Map(choices);
    this.#contacts = new Map(contacts.map((contact) => [contact.url, contact]));
    // A URL that led back here may lead elsewhere by now.
    for (const contact of contacts) if (contact.link?.id === options.ownId) contact.link = undefined;
    // The settings may have changed since this was stored.
    this.#keep(this.#listedUrls());
  }

  /** Less this deployment itself, so that every operator can use one `PEERS` list. */
  contacts(): Contact[] {
    return [...this.#contacts.values()].filter(({ link }) => link?.id !== this.#options.ownId);
  }

  /** One for each deployment. An unverified id counts for nothing, or its claimant could displace the owner. */
  links(): Link[] {
    const links = new Map<string, Link>();
    for (const { link } of this.contacts().sort((a, b) => Number(a.failures > 0) - Number(b.failures > 0))) {
      const key = link && (link.verified ? link.id : link.url);
      if (key && !links.has(key)) links.set(key, link);
    }
    return [...links.values()].sort((a, b) => (a.url < b.url ? -1 : 1));
  }

  /** The ids of the deployments that the operator chose. */
  chosenIds(): Address[] {
    return this.contacts().flatMap(({ source, link }) =>
      source !== "directory" && link?.verified ? link.id : [],
    );
  }

  follow(directory: readonly Heartbeat[], { serving, favourites }: Electorate): void {
    const listed = directory.filter(
      ({ address, id }) => id !== this.#options.ownId && (serving.has(address) || favourites.has(address)),
    );
    this.#keep(listed.map(({ url }) => url));
  }

  /** A removed URL stays out, even if `PEERS` or the directory has it. */
  choose(url: string, wanted: boolean): void {
    const contact = this.#contacts.get(url);
    if (wanted ? contact && contact.source !== "directory" : !contact) return;
    if (!this.#choices.has(url) && this.#choices.size >= MAX_ADMIN_CHOICES) this.#forgetOneRemoval();
    this.#choices.set(url, wanted);
    this.#keep(this.#listedUrls());
    this.save();
  }

  save(): void {
    const stored: Stored = { choices: [...this.#choices], contacts: [...this.#contacts.values()] };
    const text = JSON.stringify(stored);
    if (text !== this.#saved) this.#options.db.setMeta("peers", text);
    this.#saved = text;
  }

  #forgetOneRemoval(): void {
    const { configured } = this.#options;
    const [oldest] = [...this.#choices].find(([url, wanted]) => !wanted && !configured.includes(url)) ?? [];
    if (!oldest) throw limitExceeded(`admins have added ${MAX_ADMIN_CHOICES} peers: remove one first`);
    this.#choices.delete(oldest);
  }

  #listedUrls(): string[] {
    return [...this.#contacts.values()].flatMap(({ source, url }) => (source === "directory" ? url : []));
  }

  #keep(listedUrls: readonly string[]): void {
    const { configured, allowPrivate } = this.#options;
    const contacts = new Map<string, Contact>();
    const want = (url: string, source: PeerSource) => {
      if (this.#choices.get(url) === false) return;
      const contact = this.#contacts.get(url) ?? { url, source, dueMs: 0, failures: 0 };
      contacts.set(url, Object.assign(contact, { source }));
    };
    for (const url of listedUrls) if (mayDial(url, allowPrivate)) want(url, "directory");
    for (const [url] of this.#choices) want(url, "admin");
    for (const url of configured) want(url, "settings");
    this.#contacts = contacts;
  }
}
