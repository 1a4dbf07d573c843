import type { Parent } from "../../consensus/chain-reader.ts";
import { BlockRun, withdrawalsRoot } from "../../execution/block-run.ts";
import { checkRequestContracts } from "../../execution/system-calls.ts";
import { checkEnvelope } from "../../execution/transaction-rules.ts";
import { WorkMeter } from "../../execution/work.ts";
import { type Block, decodeBlockHeader, encodeUncles, splitBlock } from "../../primitives/block.ts";
import { BlockError, expectField } from "../../primitives/block-error.ts";
import { type Address, equalBytes, type Hash } from "../../primitives/bytes.ts";
import type { Header, HeaderFields } from "../../primitives/header.ts";
import { parentRef } from "../../primitives/header.ts";
import { keccakHex } from "../../primitives/keccak.ts";
import { DecodeError } from "../../primitives/rlp.ts";
import {
  decodeTransaction,
  recoverSender,
  type Transaction,
  TransactionError,
  withSender,
} from "../../primitives/transaction.ts";
import { EvictingMap } from "../../runtime/bounds/evicting-map.ts";
import type { Clock } from "../../runtime/clock.ts";
import { Listeners } from "../../runtime/listeners.ts";
import { listRoot } from "../../state/trie.ts";
import type { BlockEntry } from "../../storage/block-entry.ts";
import { senderAt } from "../../storage/stored-block.ts";
import type { Chain, ExecutedBlock } from "./chain.ts";
import type { History } from "./history.ts";

export interface ImporterParts {
  readonly chain: Chain;
  readonly history: History;
  readonly clock: Clock;
  /** The sender of a transaction that this node has already checked. */
  knownSender(hash: Hash): Address | undefined;
}

const FAILURES_REMEMBERED = 256;

function placeOf({ parentHash, timestamp }: Header): string {
  return `${parentHash}:${timestamp}`;
}

/** Checks blocks made elsewhere, executes them, and adds them to the chain. */
export class Importer {
  /** A header has the seal of its slot's validator. Its block may yet prove invalid. */
  readonly sealed = new Listeners<Header>();
  readonly executed = new Listeners<ExecutedBlock>();
  readonly #parts: ImporterParts;
  /** Sealed blocks that have failed in execution: the hash of each, and its slot and parent. */
  readonly #failed = new EvictingMap<string, true>(4 * FAILURES_REMEMBERED);

  constructor(parts: ImporterParts) {
    this.#parts = parts;
  }

  /**
   * Call with the chain's lock held. `senders` must come from this deployment. Says whether the block was
   * new, and throws a `BlockError` or `DecodeError` to refuse it.
   */
  async import(raw: Uint8Array, senders?: Uint8Array): Promise<boolean> {
    const { chain, history, clock } = this.#parts;
    const header = decodeBlockHeader(raw);
    if (header.number <= chain.finalized) {
      if (header.number > 0 && header.number < chain.firstBody.value) return false;
      if ((await history.entry(header.number))?.header.hash === header.hash) return false;
      throw new BlockError(`block ${header.number} conflicts with the finalized chain`, "detached");
    }
    const known = chain.blocks.entry(header);
    if (known) {
      await chain.adopt(known);
      return false;
    }
    const parentEntry = chain.blocks.entry(parentRef(header));
    if (!parentEntry)
      throw new BlockError(`unknown parent ${header.parentHash} of block ${header.number}`, "detached");
    if (!chain.holdsFinalized(parentEntry))
      throw new BlockError("the branch leaves out a finalized block", "detached");
    chain.engine.verifyHeader(header, parentEntry.header, clock.now());
    const parent = chain.asParent(parentEntry);
    chain.engine.verifySeal(header, parent);
    this.sealed.emit(header);
    const block = splitBlock(raw, header);
    checkBody(block);
    chain.engine.verifyUncles(block);
    const executed = await this.#execute(raw, block, senders, parentEntry, parent).catch((error) => {
      if (error instanceof BlockError) this.#noteFailure(header);
      throw error;
    });
    await chain.add(executed);
    this.executed.emit(executed);
    return true;
  }

  hasFailed(header: Header): boolean {
    return this.#failed.get(header.hash) ?? false;
  }

  /** Whether its validator has already cost this node an execution for the same place in the chain. */
  hasFailedLike(header: Header): boolean {
    return this.#failed.get(placeOf(header)) ?? false;
  }

  #noteFailure(header: Header): void {
    this.#failed.set(header.hash, true);
    this.#failed.set(placeOf(header), true);
  }

  async #execute(
    raw: Uint8Array,
    block: Block<Uint8Array>,
    senders: Uint8Array | undefined,
    parentEntry: BlockEntry,
    parent: Parent,
  ): Promise<ExecutedBlock> {
    const { chain, history, knownSender } = this.#parts;
    const { header, uncles } = block;
    const context = history.contextFor(header, new WorkMeter());
    const state = chain.stateAt(parentEntry);
    const run = await BlockRun.open(state, context);
    const transactions: Transaction[] = [];
    for (const [index, bytes] of block.transactions.entries()) {
      try {
        const signed = decodeTransaction(bytes);
        checkEnvelope(signed, context.rules);
        const from = senders?.length ? senderAt(senders, index) : knownSender(signed.hash);
        const tx = from ? withSender(signed, from) : recoverSender(signed, !context.rules.homestead);
        await run.add(tx);
        transactions.push(tx);
      } catch (error) {
        const refused = error instanceof TransactionError || error instanceof DecodeError;
        throw refused ? new BlockError(`invalid transaction ${index}: ${error.message}`) : error;
      }
    }
    const { hasBeaconChain } = chain.engine;
    // After the transactions, since one of them may deploy a contract.
    if (hasBeaconChain && context.rules.prague) checkRequestContracts(state);
    await run.close(block.withdrawals, hasBeaconChain ? chain.config.depositContractAddress : undefined);
    chain.engine.finalize(header, uncles, parent, state);
    checkOutcome(header, run.fields(header.transactionsRoot, uncles));
    chain.engine.verifyRoots(header, state);
    return {
      block: { ...block, transactions },
      raw,
      receipts: run.receipts,
      state,
      workNs: context.meter.usedNs,
    };
  }
}

/** Whether the body is the one that the header commits to. */
function checkBody({ header, transactions, uncles, withdrawals }: Block<Uint8Array>): void {
  expectField("transactions root", header.transactionsRoot, listRoot(transactions));
  expectField("uncles hash", header.unclesHash, keccakHex(encodeUncles(uncles)));
  expectField("withdrawals root", header.withdrawalsRoot, withdrawals && withdrawalsRoot(withdrawals));
}

function checkOutcome(header: Header, executed: HeaderFields): void {
  expectField("gas used", header.gasUsed, executed.gasUsed);
  expectField("blob gas used", header.blobGasUsed, executed.blobGasUsed);
  expectField("receipts root", header.receiptsRoot, executed.receiptsRoot);
  if (!equalBytes(header.logsBloom, executed.logsBloom)) throw new BlockError("invalid logs bloom");
  expectField("requests hash", header.requestsHash, executed.requestsHash);
  expectField("state root", header.stateRoot, executed.stateRoot);
}
