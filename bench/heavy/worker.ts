import { DurableObject } from "cloudflare:workers";
import "../support/wasm.ts";
import { Common, Mainnet } from "@ethereumjs/common";
import { createEVM } from "@ethereumjs/evm";
import { createAddressFromString } from "@ethereumjs/util";
import { nativeRules } from "../../src/consensus/dpos/contracts/native-rules.ts";
import { BlockRun } from "../../src/execution/block-run.ts";
import { DEFAULT_LIMITS } from "../../src/node/options.ts";
import { fromHex, ZERO_HASH } from "../../src/primitives/bytes.ts";
import { packReceipts } from "../../src/primitives/receipt.ts";
import { StateStore } from "../../src/state/state-store.ts";
import { Database } from "../../src/storage/database.ts";
import { migrate } from "../../src/storage/migrate.ts";
import { MIGRATIONS } from "../../src/worker/migrations.ts";
import { assemble, op } from "../../test/execution/assembler.ts";
import { Random } from "../../test/execution/random.ts";
import {
  addressOf,
  CONTRACT,
  contextAt,
  FUNDED,
  message,
  SENDER,
  stateWith,
} from "../../test/execution/world.ts";
import { ACCOUNTS, DOOMED_CONTRACTS, LARGE_CONTRACTS, SLOT_COUNT } from "./layout.ts";

const DPOS = { validators: [], maxValidators: 21, maxCandidates: 256, minCandidateBalance: 0n };

/** PUSH1 and JUMPDEST at random, so that a scan for jump targets is long and cannot be predicted. */
function largeCode(seed: number): Uint8Array {
  const filler = new Random(seed).bytes(24_570).map((byte) => (byte % 3 ? 0x5b : 0x60));
  return assemble(op("JUMP", 24_575), filler, "JUMPDEST", "JUMPDEST");
}

function range({ first, count }, setUp) {
  return Object.fromEntries(Array.from({ length: count }, (_, i) => [addressOf(first + i), setUp(i)]));
}

/** Executes a block, hashes it and stores its state, as a node does. */
export class BenchObject extends DurableObject {
  #store: StateStore;
  #link: Uint8Array | undefined;

  async run(request) {
    if (!this.#link) this.#fill();
    if (request.stock) return this.#runStock(request);
    const state = this.#store.open(this.#link);
    if (request.code) state.setCode(CONTRACT, fromHex(request.code));
    // A case that reads block hash 299 waits there while its memory is measured.
    const blockHash = async (number) => {
      if (request.probe && number === 299) await this.env.PROBE.fetch("http://probe/");
      return ZERO_HASH;
    };
    const context = {
      ...contextAt(request.fork ?? "osaka"),
      native: nativeRules({ config: DPOS, genesisHash: () => ZERO_HASH }),
      blockHash,
    };
    const run = await BlockRun.open(state, context);
    for (const { to, data = "0x", gas, value = 0 } of request.calls) {
      const fields = { to, data: fromHex(data), gasLimit: BigInt(gas), value: BigInt(value) };
      const { error } = await run.add(message({ ...fields, nonce: state.nonce(SENDER) }));
      if (error) throw new Error(`the case failed: ${error}`);
    }
    run.fields(ZERO_HASH);
    packReceipts(run.receipts);
    const link = this.#store.save(state);
    if (request.keep) this.#link = link;
    const { usedNs, peakBytes } = context.meter;
    return { gasUsed: Number(run.gasUsed), usedNs, peakBytes };
  }

  /** The same code on the library as it comes, with an empty state in memory. */
  async #runStock({ code, calls: [{ gas, data = "0x" }], probe, fork = "osaka" }) {
    const getBlock = async () => {
      if (probe) await this.env.PROBE.fetch("http://probe/");
      return { hash: () => new Uint8Array(32) };
    };
    const evm = await createEVM({
      common: new Common({ chain: Mainnet, hardfork: fork }),
      blockchain: { getBlock },
    });
    const to = createAddressFromString(CONTRACT);
    await evm.stateManager.putCode(to, fromHex(code));
    await evm.stateManager.putCode(createAddressFromString(addressOf(LARGE_CONTRACTS.first)), largeCode(0));
    const block = { header: { number: 300n } };
    const { execResult } = await evm.runCall({ to, block, data: fromHex(data), gasLimit: BigInt(gas) });
    if (execResult.exceptionError) throw new Error(`the case failed: ${execResult.exceptionError.error}`);
    return { gasUsed: Number(execResult.executionGasUsed) };
  }

  #fill(): void {
    const db = new Database(this.ctx.storage);
    migrate(db, MIGRATIONS);
    const options = { cacheBytes: DEFAULT_LIMITS.stateCacheBytes, sweepSlackBytes: Number.POSITIVE_INFINITY };
    this.#store = new StateStore(db, options);
    const storage = Array.from({ length: SLOT_COUNT }, (_, slot) => [BigInt(slot), 1n]);
    const accounts = {
      ...FUNDED,
      [CONTRACT]: { nonce: 1n, balance: 10n ** 18n, storage },
      ...range(ACCOUNTS, () => ({ balance: 1n })),
      ...range(LARGE_CONTRACTS, (i) => ({ code: largeCode(i) })),
      ...range(DOOMED_CONTRACTS, () => ({ code: assemble(op("SELFDESTRUCT", "CALLER")) })),
    };
    this.#link = this.#store.save(stateWith(accounts, this.#store.open()));
  }
}

export default {
  async fetch(request, env) {
    try {
      return Response.json(await env.OBJECTS.getByName("heavy").run(await request.json()));
    } catch (error) {
      return new Response(error.stack, { status: 500 });
    }
  },
};
