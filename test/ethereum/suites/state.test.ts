import "../../support/wasm.ts";
import { Common, Mainnet } from "@ethereumjs/common";
import { createTx } from "@ethereumjs/tx";
import { runTx } from "@ethereumjs/vm";
import { expect, test } from "vitest";
import { toHex, ZERO_HASH } from "../../../src/primitives/bytes.ts";
import { keccakHex } from "../../../src/primitives/keccak.ts";
import { encodeRlp } from "../../../src/primitives/rlp.ts";
import { assemble, op } from "../../execution/assembler.ts";
import { stockVm } from "../../execution/stock.ts";
import { USERS } from "../../execution/twin.ts";
import { COINBASE, CONTRACT, contextAt } from "../../execution/world.ts";
import { verdictOf } from "../runner/case.ts";
import { stateCases } from "./state.ts";

const [{ key, address }] = USERS;
const code = assemble(op("SSTORE", 1, "CALLDATASIZE"), op("LOG1", 0, 3, "NUMBER"));
const PRE = {
  [address]: { nonce: "0x00", balance: "0xffffffff", code: "0x", storage: {} },
  [CONTRACT]: { nonce: "0x00", balance: "0x00", code: toHex(code), storage: {} },
};
const ENV = {
  currentCoinbase: COINBASE,
  currentGasLimit: "0xffffff",
  currentNumber: "0x012c",
  currentTimestamp: "0x03e8",
  currentBaseFee: "0x07",
};
const FIELDS = {
  to: CONTRACT,
  nonce: "0x00",
  gasPrice: "0x0a",
  gasLimit: "0x0186a0",
  value: "0x05",
  data: "0xabcd",
};

/** The stock VM stands in for the client that fills a fixture. */
async function fill(fork: string) {
  const accounts = { [address]: { balance: 0xffffffffn }, [CONTRACT]: { code } };
  const { vm, block } = await stockVm(fork, accounts, contextAt(fork));
  const common = new Common({ chain: Mainnet, hardfork: vm.common.hardfork() });
  const tx = createTx(FIELDS, { common }).sign(key);
  const rootBefore = toHex(await vm.stateManager.getStateRoot());
  const { receipt } = await runTx(vm, { tx, block, skipHardForkValidation: true });
  return {
    rootBefore,
    txbytes: toHex(tx.serialize()),
    hash: toHex(await vm.stateManager.getStateRoot()),
    logs: receipt.logs,
  };
}

async function outcomesOf(fixture) {
  const outcomes = [];
  for (const stateCase of stateCases({ fixture }, "fixture.json"))
    outcomes.push((await verdictOf(stateCase)).outcome);
  return outcomes;
}

test("a fixture in today's layout passes only with the right root, logs and refusals", async () => {
  const { txbytes, rootBefore, hash, logs } = await fill("cancun");
  const transaction = {
    ...FIELDS,
    secretKey: toHex(key),
    data: ["0x", FIELDS.data],
    gasLimit: [FIELDS.gasLimit, "0x01"],
    value: [FIELDS.value],
  };
  const right = { hash, logs: keccakHex(encodeRlp(logs)), indexes: { data: 1, gas: 0, value: 0 } };
  const refused = {
    hash: rootBefore,
    indexes: { data: 0, gas: 1, value: 0 },
    expectException: "TransactionException.INTRINSIC_GAS_TOO_LOW",
  };
  const passing = [right, { ...right, txbytes }, refused];
  const failing = [
    { ...right, hash: ZERO_HASH },
    { ...right, logs: ZERO_HASH },
    { ...right, expectException: refused.expectException },
    { ...refused, expectException: "TransactionException.SENDER_NOT_EOA" },
  ];
  const outcomesAt = (post) => outcomesOf({ env: ENV, pre: PRE, transaction, post });
  expect(await outcomesAt({ Cancun: passing })).toEqual(["passed", "passed", "passed"]);
  expect(await outcomesAt({ Cancun: failing })).toEqual(failing.map(() => "failed"));
  expect(await outcomesAt({ Metropolis: [right] })).toEqual(["skipped"]);
});

test("a fixture in the old layout passes only with the right logs", async () => {
  const { hash, logs } = await fill("frontier");
  const transaction = { ...FIELDS, secretKey: toHex(key).slice(2) };
  const fixture = { env: ENV, pre: PRE, transaction, postStateRoot: hash.slice(2) };
  const written = logs.map(([, topics, data]) => ({
    address: CONTRACT,
    topics: topics.map(toHex),
    data: toHex(data),
  }));
  expect(await outcomesOf({ ...fixture, logs: written })).toEqual(["passed"]);
  expect(await outcomesOf({ ...fixture, logs: [] })).toEqual(["failed"]);
});
