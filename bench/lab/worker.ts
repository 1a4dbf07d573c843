// Real nodes in Durable Objects, with workerd's SQLite and R2, but on a clock that the benchmark moves.
import { DurableObject, WorkerEntrypoint } from "cloudflare:workers";
import { ALL_FORKS, CHAIN_ID, ETHER, GWEI, signerNamed } from "../../sim/accounts.ts";
import { Random } from "../../sim/random.ts";
import { Node } from "../../src/node/node.ts";
import { toBigInt, toHex, utf8 } from "../../src/primitives/bytes.ts";
import { parseGenesis } from "../../src/primitives/genesis.ts";
import { keccak } from "../../src/primitives/keccak.ts";
import { decodeTransaction, encodeTransaction, withSender } from "../../src/primitives/transaction.ts";
import { systemClock } from "../../src/runtime/clock.ts";
import { MIGRATIONS } from "../../src/worker/migrations.ts";
// For its effect: it installs the Wasm modules.
import "../../src/worker/index.ts";

const START_SECONDS = 1_800_000_000;
const random = new Random(1);
let nowMs = START_SECONDS * 1000;

/** Account 0 holds the funds at first. */
const account = (index: number) => toHex(keccak(utf8(`account ${index}`)).slice(12));

/** Its signature is noise of the right size: nodes are told the sender, as they are by the gateway. */
function transfer(from: number, to: number, nonce: bigint, value: bigint) {
  const raw = encodeTransaction({
    type: 2,
    chainId: BigInt(CHAIN_ID),
    nonce,
    maxPriorityFeePerGas: GWEI,
    maxFeePerGas: 100n * GWEI,
    gasLimit: 21_000n,
    to: account(to),
    value,
    data: new Uint8Array(),
    accessList: [],
    maxFeePerBlobGas: 0n,
    blobHashes: [],
    authorizations: [],
    v: 0n,
    r: toBigInt(random.bytes(32)),
    s: toBigInt(random.bytes(32)),
  });
  return withSender(decodeTransaction(raw), account(from));
}

export class LabNode extends DurableObject {
  #opened?: Node;
  readonly #name = this.ctx.id.name;
  #ticks = 0;

  get #node(): Node {
    const { NODES, ARCHIVE, NAMES, LIMITS } = this.env;
    const validators = NAMES.filter((name) => name.startsWith("validator")).map(signerNamed);
    this.#opened ??= new Node({
      genesis: parseGenesis({
        config: { chainId: CHAIN_ID, ...ALL_FORKS, dpos: { validators: validators.map((v) => v.address) } },
        timestamp: START_SECONDS,
        gasLimit: 1_000_000_000,
        alloc: { [account(0)]: { balance: `${10n ** 12n * ETHER}` } },
      }),
      storage: this.ctx.storage,
      migrations: MIGRATIONS,
      clock: { now: () => nowMs, after: systemClock.after },
      signer: this.#name.startsWith("validator") ? signerNamed(this.#name) : undefined,
      bucket: ARCHIVE,
      limits: LIMITS,
      log: (level, event, fields) => level === "error" && console.error(event, fields),
      peers: () =>
        NAMES.filter((name) => name !== this.#name).map((id) => ({
          id,
          sibling: true,
          exchange: async (request) => NODES.getByName(id).exchange(request),
        })),
    });
    return this.#opened;
  }

  exchange(request: Uint8Array) {
    return this.#node.exchange(request, true);
  }

  tick() {
    this.#ticks++;
    return this.#node.tick();
  }

  /** For a node with no peers: much faster than a call for each second. */
  async runAlone(seconds: number) {
    for (let second = 0; second < seconds; second++) {
      nowMs += 1000;
      await this.tick();
    }
  }

  /** Funds accounts `first` to `first + count - 1`. */
  fund(first: number, count: number) {
    const nonce = this.#node.pool.pendingNonce(account(0));
    this.#submit(
      Array.from({ length: count }, (_, i) => transfer(0, first + i, nonce + BigInt(i), 1000n * ETHER)),
    );
  }

  /** Between random accounts, each submitted alone, as a wallet's would be. Gives the last one's hash. */
  transfers(count: number, accounts: number) {
    let hash: string | undefined;
    for (let i = 0; i < count; i++) {
      const from = random.int(1, accounts);
      const tx = transfer(from, random.int(1, accounts), this.#node.pool.pendingNonce(account(from)), GWEI);
      this.#submit([tx]);
      hash = tx.hash;
    }
    return hash;
  }

  async lookUp(blockNumber: number, transactionHash: `0x${string}`) {
    const { history, chain } = this.#node;
    const entry = await history.entry(blockNumber);
    const byHash = entry && (await history.entryByHash(entry.header.hash));
    const found = await history.transaction(transactionHash);
    return {
      isLocal: chain.blocks.main(blockNumber) !== undefined,
      byHash: byHash?.header.number,
      transactionBlock: found?.entry.header.number,
      status: found?.block.receipt(found.index)?.outcome,
    };
  }

  counters() {
    const { db, cold, peers, chain, pool } = this.#node;
    return {
      head: chain.head.header.number,
      waiting: pool.size,
      ticks: this.#ticks,
      // Each tick sets an alarm, which is billed as a row.
      rowsWritten: db.rowsWritten + this.#ticks,
      rowsRead: db.rowsRead,
      peerCalls: peers.callCount,
      bucketWrites: cold.writes,
      bucketReads: cold.reads,
      databaseBytes: db.sizeBytes,
    };
  }

  #submit(transactions) {
    const refusal = this.#node.submit(transactions).find(Boolean);
    if (refusal) throw refusal;
  }
}

export default class extends WorkerEntrypoint {
  /** The body is [node, method, ...arguments]. The node "all" stands for the methods of this class. */
  async fetch(request: Request) {
    const [name, method, ...args] = await request.json();
    const target = name === "all" ? this : this.env.NODES.getByName(name);
    return Response.json((await target[method](...args)) ?? null);
  }

  /** Transfers go to the last node, which is the replica if there is one. */
  async run(seconds: number, transfersPerSecond = 0, accounts = 0) {
    const nodes = this.env.NAMES.map((name) => this.env.NODES.getByName(name));
    for (let second = 0; second < seconds; second++) {
      if (transfersPerSecond > 0) await nodes.at(-1).transfers(transfersPerSecond, accounts);
      nowMs += 1000;
      // The producer goes first, as its block reaches a replica before the replica's alarm.
      await Promise.all(nodes.slice(0, -1).map((node) => node.tick()));
      await nodes.at(-1).tick();
    }
  }

  async bucketBytes() {
    let bytes = 0;
    for (
      let page = await this.env.ARCHIVE.list();
      ;
      page = await this.env.ARCHIVE.list({ cursor: page.cursor })
    ) {
      for (const { size } of page.objects) bytes += size;
      if (!page.truncated) return bytes;
    }
  }
}
