import { createMPT } from "@ethereumjs/mpt";
import { RLP } from "@ethereumjs/rlp";
import { createTx } from "@ethereumjs/tx";
import { encodeReceipt, runTx } from "@ethereumjs/vm";
import { expect } from "vitest";
import { BlockRun } from "../../src/execution/block-run.ts";
import { fromBigInt, toHex } from "../../src/primitives/bytes.ts";
import { EMPTY_TRIE_ROOT } from "../../src/primitives/keccak.ts";
import { Signer } from "../../src/primitives/signature.ts";
import { decodeTransaction, recoverSender } from "../../src/primitives/transaction.ts";
import { stockVm } from "./stock.ts";
import { type Accounts, contextAt, stateWith } from "./world.ts";

export const USERS = [1n, 2n, 3n].map((secret) => {
  const key = fromBigInt(secret, 32);
  return { key, address: new Signer(key).address };
});

/** One block, run by our execution and by the stock VM, which must agree after every transaction. */
export async function twinBlock(fork, accounts: Accounts) {
  const context = contextAt(fork);
  const funded = Object.fromEntries(USERS.map(({ address }) => [address, { balance: 10n ** 20n }]));
  const run = await BlockRun.open(stateWith({ ...funded, ...accounts }), context);
  const { vm, block, common } = await stockVm(fork, { ...funded, ...accounts }, context);
  const stockReceipts = await createMPT();
  let stockGasUsed = 0n;

  async function send(fields, { key, address } = USERS[0]) {
    const fees = fields.type >= 2 ? { maxFeePerGas: 12n, maxPriorityFeePerGas: 3n } : { gasPrice: 10n };
    const nonce = run.state.nonce(address);
    const tx = createTx({ type: 0, nonce, gasLimit: 1_000_000n, ...fees, ...fields }, { common }).sign(key);
    const index = run.receipts.length;
    const ours = await run.add(recoverSender(decodeTransaction(tx.serialize())));
    const stock = await runTx(vm, { tx, block, skipHardForkValidation: true, blockGasUsed: stockGasUsed });
    stockGasUsed += stock.totalGasSpent;
    await stockReceipts.put(RLP.encode(index), encodeReceipt(stock.receipt, tx.type));
    const stockError = stock.execResult.exceptionError?.error;
    expect(
      {
        gasUsed: ours.gasUsed,
        failed: ours.error !== undefined,
        output: toHex(ours.output),
        logs: ours.logs.map((log) => [log.address, log.topics, toHex(log.data)]),
      },
      `transaction ${index}`,
    ).toEqual({
      gasUsed: stock.totalGasSpent,
      failed: stockError !== undefined && stockError !== "code store out of gas",
      output: toHex(stock.execResult.returnValue),
      logs: stock.receipt.logs.map(([from, topics, data]) => [toHex(from), topics.map(toHex), toHex(data)]),
    });
    return ours;
  }

  /** Not after each transaction: a flush would hide faults in how unflushed changes carry over. */
  async function expectSameRoots() {
    const { stateRoot, receiptsRoot } = run.fields(EMPTY_TRIE_ROOT);
    expect({ stateRoot, receiptsRoot }).toEqual({
      stateRoot: toHex(await vm.stateManager.getStateRoot()),
      receiptsRoot: toHex(stockReceipts.root()),
    });
  }

  return { send, expectSameRoots, state: run.state, rules: context.rules };
}
