import assert from "node:assert/strict";
import {
  decodeVote,
  recoverVoter,
  type Vote,
  type VoteLink,
} from "../../src/consensus/dpos/finality/vote.ts";
import { decodePresence } from "../../src/consensus/dpos/participant/presence.ts";
import { getSettings } from "../../src/consensus/dpos/state/charter-trie.ts";
import { getFinality } from "../../src/consensus/dpos/state/epoch-trie.ts";
import type { Node } from "../../src/node/node.ts";
import { decodeReply, decodeRequest } from "../../src/node/peers/protocol.ts";
import { type Address, type Hash, toBigInt, toHex, utf8 } from "../../src/primitives/bytes.ts";
import type { DposConfig } from "../../src/primitives/chain-config.ts";
import type { Genesis } from "../../src/primitives/genesis.ts";
import { type Header, refOf } from "../../src/primitives/header.ts";
import { keccakHex } from "../../src/primitives/keccak.ts";
import type { BlockEntry } from "../../src/storage/block-entry.ts";
import type { Cluster, Message } from "../cluster.ts";
import type { Host } from "../platform/host.ts";
import { auditState } from "./audit.ts";
import { CharterChecks } from "./charter.ts";

const AUDIT_CHANCE = 0.02;

/** Watches a cluster for anything that must never happen. It shares no rule's code with the nodes. */
export class Invariants {
  /** The first thing that went wrong. */
  violation: Error | undefined;
  /** The one finalized chain, by number. */
  readonly finalized: Hash[] = [];
  /** The vote that each block that any node has had as its head calls for. */
  readonly links = new Map<Hash, VoteLink>();
  readonly charter: CharterChecks;
  /** Whether a third of a set that has held the right to finalize has been faulty. Nothing is promised then. */
  isOutnumbered = false;
  readonly #cluster: Cluster;
  readonly #isHonest: (host: Host) => boolean;
  readonly #config: DposConfig;
  readonly #genesisSupply: bigint;
  readonly #supplies = new Map<Hash, bigint>();
  /** What each block's child pays. */
  readonly #rewards = new Map<Hash, bigint>();
  readonly #activeSets = new Map<Hash, string>();
  readonly #finalizedBy = new Map<Host, number>();
  readonly #seals = new Map<string, Hash>();
  readonly #votes = new Map<Address, Vote[]>();
  readonly #forgetful = new Set<Host>();
  readonly #seenVotes = new Set<string>();
  #genesisHash: Hash = "0x";

  constructor(cluster: Cluster, genesis: Genesis, isHonest: (host: Host) => boolean) {
    this.#cluster = cluster;
    this.#isHonest = isHonest;
    this.#config = genesis.config.dpos as DposConfig;
    this.charter = new CharterChecks(genesis, (address) => this.#isHonestKey(address));
    this.#genesisSupply = [...genesis.alloc.values()].reduce((sum, { balance }) => sum + balance, 0n);
    cluster.sent.add((message) => this.check(() => this.#noteMessage(message)));
    cluster.refused.add(({ from, to, error }) => {
      // A gatekeeper does not say who sent it, and a faulty node may have garbled the digest.
      const mayBeGarbled =
        !from && /missing or differs/.test(String(error)) && !cluster.hosts.every(isHonest);
      const expected =
        mayBeGarbled ||
        (from && !isHonest(from)) ||
        /ArchiveError|BusyError|takes no transactions/.test(String(error));
      this.check(() =>
        assert(expected, `${to.name} refused ${from?.name ?? "a caller"}: ${(error as Error).stack}`),
      );
    });
  }

  /** How often the right to finalize changed hands on the finalized chain. */
  get handovers(): number {
    const sets = this.finalized.map((hash) => this.#activeSets.get(hash));
    return sets.filter((set, number) => number > 1 && set !== sets[number - 1]).length;
  }

  /** Call before the host first starts. */
  watch(host: Host): void {
    host.started.add((node) => {
      if (this.#supplies.size === 0) this.#noteGenesis(node);
      node.chain.joined.add(({ header }) => this.check(() => this.#noteBlock(node, header)));
      if (!this.#isHonest(host)) return;
      node.chain.leaving.add(({ header }) => {
        const undone = header.number <= (this.#finalizedBy.get(host) ?? 0);
        this.check(() => assert(!undone, `${host.name} dropped its finalized block ${header.number}`));
      });
      node.chain.moved.add((head) => this.check(() => this.#noteHead(host, node, head)));
      this.check(() => this.audit(node));
    });
    host.logged.add(({ event, fields }) =>
      this.check(() => {
        const peer = this.#cluster.hosts.find(({ name }) => name === fields.peer);
        const wronged = event.startsWith("peer dropped") && peer && this.#isHonest(peer);
        assert(!wronged, `${host.name} dropped honest ${fields.peer}: ${fields.reason}`);
        const isWhole = this.#isHonest(host) && !this.#forgetful.has(host);
        assert(!isWhole || !event.startsWith("key has signed"), `${host.name} doubted a whole record`);
      }),
    );
  }

  /** For a host whose storage has been lost. */
  forget(host: Host): void {
    this.#finalizedBy.delete(host);
    this.#forgetful.add(host);
  }

  /** A key that runs no node counts as faulty. */
  isThirdFaulty(set: readonly Address[]): boolean {
    return 3 * set.filter((member) => !this.#isHonestKey(member)).length >= set.length;
  }

  /** The oldest state that the node claims to keep, and the newest. */
  audit(node: Node): void {
    const { blocks, stateFloor, head } = node.chain;
    for (const entry of [blocks.main(stateFloor.value), head]) if (entry) this.#auditBlock(node, entry);
  }

  /** Notes what `check` throws, as a listener must not. */
  check(check: () => void): void {
    try {
      check();
    } catch (error) {
      if (!this.isOutnumbered) this.violation ??= error as Error;
    }
  }

  #auditBlock(node: Node, entry: BlockEntry): void {
    const { hash, number } = entry.header;
    assert.equal(auditState(node, entry), this.#supplies.get(hash), `the supply at block ${number}`);
  }

  #noteGenesis({ chain }: Node): void {
    this.#genesisHash = chain.genesis.hash;
    this.#supplies.set(this.#genesisHash, this.#genesisSupply);
    this.#rewards.set(this.#genesisHash, this.#config.blockReward);
    this.charter.note(chain.genesis, chain.stateAt(chain.head));
  }

  #noteBlock(node: Node, header: Header): void {
    if (this.links.has(header.hash)) return;
    const state = node.chain.stateAt(node.chain.head);
    const { justified, committee } = getFinality(state);
    this.links.set(header.hash, { source: justified, target: refOf(header) });
    this.#activeSets.set(header.hash, committee.active.join());
    const burnt = header.gasUsed * (header.baseFeePerGas ?? 0n) + burntByContract(node, header);
    const [supply, reward] = [this.#supplies, this.#rewards].map((known) => known.get(header.parentHash)) as [
      bigint,
      bigint,
    ];
    this.#supplies.set(header.hash, supply + reward - burnt);
    this.#rewards.set(header.hash, getSettings(this.#config, state).blockReward);
    this.charter.note(header, state);
    const author = node.chain.engine.author(header);
    const slot = `${author} in slot ${header.timestamp}`;
    assert(!this.#isHonestKey(author) || !this.#seals.has(slot), `honest ${slot} signed twice: two blocks`);
    this.#seals.set(slot, header.hash);
    this.isOutnumbered ||= this.isThirdFaulty(committee.active);
  }

  #noteHead(host: Host, node: Node, head: BlockEntry): void {
    const { finalized, blocks } = node.chain;
    const before = this.#finalizedBy.get(host) ?? 0;
    assert(finalized >= before, `${host.name}'s finalized block went back from ${before} to ${finalized}`);
    for (let number = before + 1; number <= finalized; number++) {
      const hash = blocks.main(number)?.header.hash;
      if (!hash) continue;
      this.finalized[number] ??= hash;
      assert(this.finalized[number] === hash, `conflicting blocks finalized at height ${number}`);
    }
    this.#finalizedBy.set(host, finalized);
    // A crash in the midst of a reorganisation still announces the head.
    if (this.#cluster.random.chance(AUDIT_CHANCE) && host.node === node) this.#auditBlock(node, head);
  }

  #noteMessage({ kind, from, bytes }: Pick<Message, "kind" | "from" | "bytes">): void {
    if (!this.#isHonest(from)) return;
    const message = (kind === "request" ? decodeRequest : decodeReply)(this.#genesisHash, bytes);
    const items = "votes" in message ? message.votes : [];
    for (const vote of items.filter((item) => !decodePresence(item)).map(decodeVote)) {
      const id = toHex(vote.signature);
      if (this.#seenVotes.has(id)) continue;
      this.#seenVotes.add(id);
      const voter = recoverVoter(this.#genesisHash, vote) as Address;
      if (this.#isHonestKey(voter)) this.#noteVote(voter, vote);
    }
  }

  #noteVote(voter: Address, vote: Vote): void {
    const earlier = this.#votes.get(voter) ?? [];
    for (const other of earlier) {
      const sources = Math.sign(other.source.number - vote.source.number);
      const targets = Math.sign(other.target.number - vote.target.number);
      assert(targets !== 0, `honest ${voter} signed twice: two votes at height ${vote.target.number}`);
      assert(sources * targets >= 0, `honest ${voter} signed twice: one vote surrounds another`);
    }
    this.#votes.set(voter, [...earlier, vote]);
  }

  #isHonestKey(address: Address): boolean {
    return this.#cluster.hosts.some((host) => host.setup.signer?.address === address && this.#isHonest(host));
  }
}

const BURNING_EVENTS = ["Slashed(address,address,uint256)", "Rejected(uint256,uint256)"].map((event) =>
  keccakHex(utf8(event)),
);

/** By the events, each of which has the sum as its data. */
function burntByContract({ chain }: Node, header: Header): bigint {
  const block = header.gasUsed > 0n ? chain.stored(header) : undefined;
  const logs = block?.transactionHashes().flatMap((_, index) => block.receipt(index)?.logs ?? []) ?? [];
  return logs.reduce(
    (sum, { topics, data }) => (BURNING_EVENTS.includes(topics[0] as Hash) ? sum + toBigInt(data) : sum),
    0n,
  );
}
