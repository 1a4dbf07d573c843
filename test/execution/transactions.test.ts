import "../support/wasm.ts";
import { eoaCode7702AuthorizationListBytesItemToJSON, eoaCode7702SignAuthorization } from "@ethereumjs/util";
import { describe, expect, test } from "vitest";
import { concat, fromBigInt, fromHex, toHex, toQuantity, ZERO_ADDRESS } from "../../src/primitives/bytes.ts";
import { assemble, op, word } from "./assembler.ts";
import { Random } from "./random.ts";
import { CodeWriter } from "./random-code.ts";
import { twinBlock, USERS } from "./twin.ts";
import { addressOf, CHAIN_ID, COINBASE, CONTRACT, contextAt } from "./world.ts";

const FORKS = [
  "frontier",
  "homestead",
  "eip150",
  "eip158",
  "byzantium",
  "constantinople",
  "petersburg",
  "istanbul",
  "berlin",
  "london",
  "shanghai",
  "cancun",
  "prague",
  "osaka",
];

/** For a long search: ROTA_FUZZ_SEEDS=200 npx vitest run test/execution/transactions */
const SEEDS = Number(process.env.ROTA_FUZZ_SEEDS ?? 2);
const TRANSACTIONS = 14;

const CONTRACTS = [1, 2, 3, 4, 5].map((index) => addressOf(0xc0de000000 + index));
const EMPTY = addressOf(0xe000000000);
const ABSENT = addressOf(0xa000000000);
const [SHA256, RIPEMD160, IDENTITY] = [2, 3, 4].map(addressOf);
const TARGETS = [...CONTRACTS, ...CONTRACTS, EMPTY, ABSENT, SHA256, RIPEMD160, IDENTITY, USERS[1].address];

function authorize(key, address, nonce, chainId = CHAIN_ID) {
  const unsigned = { chainId: toQuantity(chainId), address, nonce: toQuantity(nonce) };
  return eoaCode7702AuthorizationListBytesItemToJSON(eoaCode7702SignAuthorization(unsigned, key));
}

function randomAuthorization(random, state) {
  const { key, address } = random.pick([USERS[1], USERS[1], USERS[0], USERS[2]]);
  const nonce = state.nonce(address) + BigInt(random.oneIn(4));
  return authorize(
    key,
    random.pick([...TARGETS, ZERO_ADDRESS]),
    nonce,
    random.pick([CHAIN_ID, CHAIN_ID, 0n, 5n]),
  );
}

function randomTransaction(random, writer, { rules, state }) {
  const type = random.pick([0, rules.berlin ? 1 : 0, rules.london ? 2 : 0, rules.prague ? 4 : 0]);
  const creates = type !== 4 && random.oneIn(5);
  const accessEntry = () => ({
    address: random.pick(TARGETS),
    storageKeys: random.list(2, () => toHex(word(random.below(3)))),
  });
  return {
    type,
    to: creates ? undefined : random.pick(TARGETS),
    data: creates ? writer.initCode() : random.bytes(random.below(70)),
    value: BigInt(random.below(3)),
    gasLimit:
      creates || random.below(3) > 0
        ? 900_000n
        : BigInt((type === 4 ? 90_000 : 40_000) + random.below(60_000)),
    ...(type > 0 && { accessList: random.list(2, accessEntry) }),
    ...(type === 4 && { authorizationList: [1, 2].map(() => randomAuthorization(random, state)) }),
  };
}

describe.each(FORKS)("at %s, we agree with the stock VM", (fork) => {
  const seeds = Array.from({ length: fork === "osaka" ? 4 * SEEDS : SEEDS }, (_, seed) => seed);

  test.each(seeds)("on random code and transactions, seed %i", async (seed) => {
    const random = new Random(seed * FORKS.length + FORKS.indexOf(fork));
    const writer = new CodeWriter(random, contextAt(fork).rules, TARGETS);
    const contract = () => ({
      nonce: 1n,
      balance: BigInt(random.below(5)),
      code: writer.program(),
      storage: [[1n, 1n]],
    });
    const contracts = Object.fromEntries(CONTRACTS.map((address) => [address, contract()]));
    const block = await twinBlock(fork, { ...contracts, [EMPTY]: {}, [SHA256]: {} });
    for (let i = 0; i < TRANSACTIONS; i++) {
      // A delegated account may have given its all away.
      const solvent = USERS.filter(({ address }) => block.state.balance(address) > 10n ** 9n);
      await block.send(randomTransaction(random, writer, block), random.pick(solvent));
    }
    await block.expectSameRoots();
  });
});

describe.each(["frontier", "eip158", "london", "osaka"])("plain transfers at %s", (fork) => {
  const recipients = { ABSENT, EMPTY, self: USERS[0].address, COINBASE, IDENTITY, zero: ZERO_ADDRESS };

  test.each(Object.entries(recipients))("to %s, of nothing and then of something", async (_, to) => {
    const block = await twinBlock(fork, { [EMPTY]: {}, [COINBASE]: {} });
    // At the base fee there is no tip, so the empty coinbase is touched and gets nothing.
    const gasPrice = block.rules.london ? 7n : 0n;
    await block.send({ to, gasPrice });
    await block.expectSameRoots();
    await block.send({ to, value: 5n, data: "0x0100" });
    await block.expectSameRoots();
  });
});

test("a transfer to a delegated account runs its delegate's code", async () => {
  const code = assemble(op("SSTORE", 0, "CALLVALUE"));
  const block = await twinBlock("osaka", { [CONTRACT]: { code } });
  const { key, address } = USERS[1];
  await block.send({ type: 4, to: ABSENT, authorizationList: [authorize(key, CONTRACT, 0n)] });
  expect(block.state.code(address)).toEqual(concat([fromHex("0xef0100"), fromHex(CONTRACT)]));
  await block.send({ to: address, value: 9n });
  expect(block.state.storage(address, toHex(word(0)))).toEqual(fromBigInt(9n));
  expect((await block.send({ to: address, value: 8n, gasLimit: 21_000n })).error).toBe("out of gas");
  await block.expectSameRoots();
});

test.each(["constantinople", "istanbul", "osaka"])(
  "every run of three writes is priced alike at %s",
  async (fork) => {
    const writes = [0, 32, 64].map((at) => op("SSTORE", 0, op("CALLDATALOAD", at)));
    const block = await twinBlock(fork, { [CONTRACT]: { code: assemble(writes) } });
    for (let run = 0; run < 27; run++) {
      const values = [run % 3, Math.floor(run / 9), Math.floor(run / 3) % 3];
      await block.send({ to: CONTRACT, data: concat(values.map(word)) });
    }
    await block.expectSameRoots();
  },
);

test("a failed call leaves an empty account in place, unless it is RIPEMD-160's", async () => {
  const calls = [SHA256, RIPEMD160].map((to) => op("CALL", 0, to, 0, 0, 0, 0, 0));
  const block = await twinBlock("byzantium", {
    [CONTRACT]: { code: assemble(calls) },
    [SHA256]: {},
    [RIPEMD160]: {},
  });
  await block.send({ to: CONTRACT });
  expect([SHA256, RIPEMD160].map((address) => block.state.account(address) !== undefined)).toEqual([
    true,
    false,
  ]);
  await block.expectSameRoots();
});

test("calls stop at a depth of 1,024", async () => {
  const code = assemble(op("LOG0", 0, 0), op("CALL", op("SUB", "GAS", 100), "ADDRESS", 0, 0, 0, 0, 0));
  const block = await twinBlock("homestead", { [CONTRACT]: { code } });
  expect((await block.send({ to: CONTRACT })).logs).toHaveLength(1025);
});

test("a contract destroyed and made again in one block starts with empty storage", async () => {
  const initCode = assemble(
    op("SSTORE", op("SLOAD", 0), 1),
    op("SSTORE", 0, 7),
    op("MSTORE", 0, "0x33ff"),
    op("RETURN", 30, 2),
  );
  const factory = assemble(
    op("CALLDATACOPY", 0, 0, "CALLDATASIZE"),
    op("MSTORE", 0, op("CREATE2", 0, 0, "CALLDATASIZE", 0)),
    op("RETURN", 12, 20),
  );
  const block = await twinBlock("london", { [CONTRACT]: { code: factory } });
  const child = toHex((await block.send({ to: CONTRACT, data: initCode })).output);
  await block.expectSameRoots();
  await block.send({ to: child });
  expect(block.state.account(child)).toBeUndefined();
  await block.send({ to: CONTRACT, data: initCode });
  await block.expectSameRoots();
});
