import { gunzipSync } from "node:zlib";
import { createTx } from "@ethereumjs/tx";
import { expect } from "vitest";
import { runTransaction } from "../../src/execution/run-transaction.ts";
import { SYSTEM_CONTRACTS } from "../../src/execution/system-calls.ts";
import { EMPTY_BYTES, fromHex, toHex, toQuantity } from "../../src/primitives/bytes.ts";
import { decodeTransaction, recoverSender } from "../../src/primitives/transaction.ts";
import { startAnvil } from "../differential/anvil.ts";
import { word } from "./assembler.ts";
import { stockCommon } from "./stock.ts";
import { USERS } from "./twin.ts";
import { type Accounts, CHAIN_ID, COINBASE, contextAt, reopened, stateWith } from "./world.ts";

const GAS_LIMIT = 10n ** 10n;

function allocOf(accounts: Accounts) {
  const entries = Object.entries(accounts).map(([address, account]) => {
    const { nonce = 0n, balance = 0n, code = EMPTY_BYTES, storage = [] } = account;
    const slots = Object.fromEntries(storage.map((slot) => slot.map((part) => toHex(word(part)))));
    return [
      address,
      { nonce: toQuantity(nonce), balance: toQuantity(balance), code: toHex(code), storage: slots },
    ];
  });
  return Object.fromEntries(entries);
}

/** Less the empty accounts that it keeps, and the system contracts, which it writes to between transactions. */
async function accountsIn({ rpc }): Promise<Accounts> {
  const dump = JSON.parse(gunzipSync(fromHex(await rpc("anvil_dumpState"))).toString());
  const accounts: Accounts = {};
  for (const [address, { nonce, balance, code, storage }] of Object.entries(dump.accounts)) {
    if (Object.values(SYSTEM_CONTRACTS).includes(address)) continue;
    if (nonce === 0 && BigInt(balance) === 0n && code === "0x") continue;
    const slots = Object.entries(storage).map((slot) => slot.map(BigInt));
    accounts[address] = {
      nonce: BigInt(nonce),
      balance: BigInt(balance),
      code: fromHex(code),
      storage: slots,
    };
  }
  return accounts;
}

/** A chain run by our execution and by anvil, whose EVM is revm, and shares no code with EthereumJS. */
export async function revmTwin(fork, accounts: Accounts) {
  const funded = Object.fromEntries(USERS.map(({ address }) => [address, { balance: 10n ** 20n }]));
  const alloc = allocOf({ ...funded, ...accounts });
  const anvil = await startAnvil(
    { config: { chainId: Number(CHAIN_ID) }, gasLimit: toQuantity(GAS_LIMIT), alloc },
    { hardfork: fork, tracesSteps: false },
  );
  const state = stateWith(await accountsIn(anvil));
  const [usual, common] = [contextAt(fork), stockCommon(fork)];
  let number = 0;

  /** Mines a block of transactions from one sender. The two must agree on each receipt. */
  async function mine(fieldLists: object[], { key, address } = USERS[0]) {
    number++;
    const header = {
      ...usual.header,
      number,
      timestamp: usual.header.timestamp + number,
      gasLimit: GAS_LIMIT,
    };
    const [sent, results] = [[], []];
    for (const fields of fieldLists) {
      const fees = fields.type >= 2 ? { maxFeePerGas: 12n, maxPriorityFeePerGas: 3n } : { gasPrice: 10n };
      const unsigned = { type: 0, nonce: state.nonce(address), gasLimit: 1_000_000n, ...fees, ...fields };
      const tx = recoverSender(decodeTransaction(createTx(unsigned, { common }).sign(key).serialize()));
      sent.push(toHex(tx.raw));
      results.push(await runTransaction(state, { ...usual, header }, tx));
    }
    await anvil.mirror({ ...header, baseFeePerGas: toQuantity(header.baseFeePerGas), miner: COINBASE }, sent);
    const receipts = await anvil.rpc("eth_getBlockReceipts", toQuantity(number));
    expect(receipts).toHaveLength(sent.length);
    for (const [i, { gasUsed, error, logs }] of results.entries()) {
      expect(
        {
          gasUsed,
          failed: error !== undefined,
          logs: logs.map((log) => [log.address, log.topics, toHex(log.data)]),
        },
        `block ${number}, transaction ${i}: ${sent[i]}`,
      ).toEqual({
        gasUsed: BigInt(receipts[i].gasUsed),
        failed: receipts[i].status === "0x0",
        logs: receipts[i].logs.map((log) => [log.address, log.topics, log.data]),
      });
    }
    return results;
  }

  async function expectSameState() {
    const theirs = await accountsIn(anvil);
    const rootsOf = (world) =>
      Object.keys(theirs).map((address) => [address, world.storageTrie(address).hash()]);
    const [ours, revms] = [reopened(state), stateWith(theirs)];
    expect(rootsOf(ours)).toEqual(rootsOf(revms));
    expect(ours.flush().hash()).toBe(revms.flush().hash());
  }

  return { mine, expectSameState, state, rules: usual.rules, stop: anvil.stop };
}
