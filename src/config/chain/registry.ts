import type { Platform } from "../../peering/platform.ts";
import type { Address, Hash } from "../../primitives/bytes.ts";
import { devGenesis, devSigners, firstDevGenesis, MAX_DEV_VALIDATORS } from "../../primitives/dev-chain.ts";
import { GenesisError, parseGenesis } from "../../primitives/genesis.ts";
import { foundingBalances, newGenesis, randomChainId } from "../../primitives/new-genesis.ts";
import { fetchGenesis } from "./fetch-genesis.ts";
import { hashGenesis } from "./genesis-hash.ts";
import {
  type BundledSource,
  type ChainSource,
  type Founding,
  NOTHING_SET,
  NoChainError,
  PEERS_WITHOUT_HASH,
} from "./source.ts";

// The stored keys, which are part of the stored format:
//   chains              the hash of every chain that the Worker has run
//   own, dev            the hash of the chain that it last founded or joined, and of its dev chain
//   genesis/HASH        the text of one of those, which is written once
//   bundled/FINGERPRINT the hash of a bundled file
//   owner/NAME          the hash of the chain whose data is in the object of that plain name
//   signer/ADDRESS/ID   the hash of the chain that a key last ran under that chain id

export const GATEKEEPER_NAME = "gatekeeper";
/** Nearly every deployment of release 1 has it, whatever its keys were. */
const FIRST_REPLICA = "replica-0";
/** Any request may start an attempt to join, and peers must not be called that often. */
const JOIN_RETRY_MS = 5000;

export interface RegistryParts {
  /** Writes with no `await` between them must be atomic. */
  readonly store: { get<T>(key: string): T | undefined; put(key: string, value: unknown): void };
  readonly platform: Pick<Platform, "clock" | "log" | "transport">;
}

/** The hash of block 0 in the node object of this plain name, or nothing if that is empty. */
export type ReadStoredGenesis = (name: string) => Promise<Hash | undefined>;

export interface ChainRequest {
  readonly source: ChainSource;
  readonly nodes: readonly string[];
}

export interface ChainEntry {
  readonly hash: Hash;
  /** Absent for a bundled genesis. */
  readonly genesisText: string | undefined;
  /** The name of the object that holds this chain's data, for each node and the gatekeeper. */
  readonly objectNames: Readonly<Record<string, string>>;
  /** The chains that the Worker holds beside this one. They are stopped, and their data is kept. */
  readonly otherChains: readonly Hash[];
}

/** An error would lose its class on the way between objects. */
export type RegistryReply = ChainEntry | { readonly problem: string } | { readonly needsHash: true };

/**
 * A deployment has one. It fixes the genesis of a Worker that bundles none, and gives each chain objects of its
 * own. What it has answered for a chain never changes, so a key always finds its signing record again. Every
 * choice is checked and stored in one synchronous step, so requests that race get the same answer.
 */
export class ChainRegistry {
  readonly #store: RegistryParts["store"];
  readonly #platform: RegistryParts["platform"];
  #joining: { readonly key: string; readonly text: Promise<string>; retryAtMs: number } | undefined;

  constructor({ store, platform }: RegistryParts) {
    this.#store = store;
    this.#platform = platform;
  }

  async resolve({ source, nodes }: ChainRequest, readStored: ReadStoredGenesis): Promise<RegistryReply> {
    try {
      const hash = await this.#choose(source, readStored);
      if (!hash) return { needsHash: true };
      if (source.kind === "bundled") await this.#refuseSlip(hash, source, nodes, readStored);
      const objectNames = await this.#nameObjects(hash, nodes, readStored);
      const genesisText = source.kind === "bundled" ? undefined : this.#textOf(hash);
      const chainId =
        source.kind === "bundled" ? source.chainId : JSON.parse(genesisText as string).config.chainId;
      for (const key of nodes.filter(isKey)) this.#putIfChanged(`signer/${key}/${BigInt(chainId)}`, hash);
      return { hash, genesisText, objectNames, otherChains: this.#chains.filter((other) => other !== hash) };
    } catch (error) {
      if (error instanceof NoChainError || error instanceof GenesisError) return { problem: error.message };
      throw error;
    }
  }

  get #chains(): Hash[] {
    return this.#store.get("chains") ?? [];
  }

  #textOf(hash: Hash): string | undefined {
    return this.#store.get(`genesis/${hash}`);
  }

  #choose(source: ChainSource, readStored: ReadStoredGenesis): Hash | undefined | Promise<Hash> {
    switch (source.kind) {
      case "bundled": {
        const key = `bundled/${source.fingerprint}`;
        if (source.hash) this.#store.put(key, source.hash);
        return this.#store.get(key);
      }
      case "dev":
        return this.#dev(source.validators, readStored);
      case "joined":
        return this.#join(source.hash, source.peers);
      case "own": {
        const own =
          this.#store.get<Hash>("own") ?? (source.founding && this.#found(source.founding, readStored));
        if (!own) throw new NoChainError(source.hasPeers ? PEERS_WITHOUT_HASH : NOTHING_SET);
        return own;
      }
    }
  }

  #fix(slot: "own" | "dev", genesis: unknown): Hash {
    const hash = hashGenesis(parseGenesis(genesis));
    if (!this.#textOf(hash)) this.#store.put(`genesis/${hash}`, JSON.stringify(genesis));
    this.#store.put(slot, hash);
    return hash;
  }

  #putIfChanged(key: string, hash: Hash): void {
    if (this.#store.get(key) !== hash) this.#store.put(key, hash);
  }

  /**
   * An edit of a live chain's file can change block 0, which would stop that chain and start an empty one on which
   * its transactions are valid again. A key that has run another chain under this id gives that away.
   */
  async #refuseSlip(
    hash: Hash,
    source: BundledSource,
    nodes: readonly string[],
    readStored: ReadStoredGenesis,
  ) {
    if (source.isPinned || this.#chains.includes(hash)) return;
    // Release 1 has left no note of its chain's id.
    const ranBy = (key: string) =>
      this.#store.get(`owner/${key}`)
        ? this.#store.get<Hash>(`signer/${key}/${source.chainId}`)
        : readStored(key);
    const ran = await Promise.all(nodes.filter(isKey).map(ranBy));
    const other = ran.find((found) => found !== undefined);
    if (!other || ran.includes(hash)) return;
    throw new NoChainError(
      `stored data belongs to another genesis, ${other}: put that back, or set GENESIS_HASH to ${hash} to start an empty chain with the same keys`,
    );
  }

  async #found({ chainId = randomChainId(), validators, holder }: Founding, readStored: ReadStoredGenesis) {
    const ran = await Promise.all(
      validators.map((key) => this.#store.get<Hash>(`owner/${key}`) ?? readStored(key)),
    );
    const own = this.#store.get<Hash>("own");
    if (own) return own;
    const bundled = ran.find((hash) => hash && hash !== this.#store.get("dev"));
    if (bundled) {
      throw new NoChainError(
        `VALIDATOR_KEY has run the chain of genesis ${bundled} here: bundle that file again, or found a new chain with a new key`,
      );
    }
    const genesis = newGenesis({ chainId, validators, balances: foundingBalances(holder, validators) });
    // With the time in it, a local trial of the same key and settings is another chain, so nothing is signed twice.
    return this.#fix("own", { ...genesis, timestamp: Math.floor(this.#platform.clock.now() / 1000) });
  }

  async #dev(validators: readonly Address[], readStored: ReadStoredGenesis): Promise<Hash> {
    const stored = this.#store.get("dev") ? undefined : await readStored(validators[0] as Address);
    const hash =
      this.#store.get<Hash>("dev") ??
      this.#fix("dev", (stored && firstDevGenesisWith(stored)) ?? devGenesis(validators));
    const count = parseGenesis(JSON.parse(this.#textOf(hash) as string)).config.dpos?.validators.length;
    if (count === validators.length) return hash;
    throw new NoChainError(
      `stored data belongs to another genesis: its dev chain has ${count} validators, not ${validators.length}`,
    );
  }

  async #join(hash: Hash, peers: readonly string[]): Promise<Hash> {
    if (!this.#textOf(hash)) return this.#fix("own", JSON.parse(await this.#fetch(hash, peers)));
    this.#putIfChanged("own", hash);
    return hash;
  }

  #fetch(hash: Hash, peers: readonly string[]): Promise<string> {
    const { clock, transport } = this.#platform;
    const key = [hash, ...peers].join(" ");
    if (this.#joining?.key === key && clock.now() < this.#joining.retryAtMs) return this.#joining.text;
    const joining = {
      key,
      retryAtMs: Number.POSITIVE_INFINITY,
      text: fetchGenesis(transport, peers, hash).finally(() => {
        joining.retryAtMs = clock.now() + JOIN_RETRY_MS;
      }),
    };
    this.#joining = joining;
    return joining.text;
  }

  /**
   * Release 1 knew only plain names, and its objects may hold different chains. So each plain name goes, for
   * good, to the chain that is in its object, or else to the first that asks. Others put their hash before it.
   */
  async #nameObjects(hash: Hash, nodes: readonly string[], readStored: ReadStoredGenesis) {
    const ownerOf = (name: string) => this.#store.get<Hash>(`owner/${name}`);
    const asked = ownerOf(GATEKEEPER_NAME) ? nodes : [...new Set([...nodes, FIRST_REPLICA])];
    const unowned = asked.filter((name) => !ownerOf(name));
    const stored = await Promise.all(unowned.map(readStored));
    const held = stored.filter((found) => found !== undefined);
    const claim = (name: string, owner: Hash) => ownerOf(name) ?? this.#store.put(`owner/${name}`, owner);
    for (const [i, name] of unowned.entries()) claim(name, stored[i] ?? hash);
    // The gatekeeper stores no genesis, so it goes with the nodes.
    claim(GATEKEEPER_NAME, held.includes(hash) ? hash : (held[0] ?? hash));
    this.#list(hash, held);
    return Object.fromEntries(
      [...nodes, GATEKEEPER_NAME].map((name) => [name, ownerOf(name) === hash ? name : `${hash}/${name}`]),
    );
  }

  #list(hash: Hash, held: readonly Hash[]): void {
    const known = this.#chains;
    const all = [...new Set([...known, ...held, hash])];
    if (all.length > known.length) this.#store.put("chains", all);
    const others = all.filter((other) => other !== hash);
    if (known.includes(hash) || held.includes(hash) || others.length === 0) return;
    const hint = "if that is a mistake, put the genesis back: the other chains' data is kept";
    this.#platform.log("warn", "another chain started", { genesis: hash, others, hint });
  }
}

/** A validator's node is named by its address. */
function isKey(name: string): boolean {
  return name.startsWith("0x");
}

/** Release 1 stored no genesis file, but its dev chain had one of these few. */
function firstDevGenesisWith(hash: Hash): unknown {
  const validators = devSigners(MAX_DEV_VALIDATORS).map(({ address }) => address);
  return validators
    .map((_, last) => firstDevGenesis(validators.slice(0, last + 1)))
    .find((genesis) => hashGenesis(parseGenesis(genesis)) === hash);
}
