import { crc32 } from "node:zlib";
import { concat, encodeFunctionData, getContractAddress, hexToBytes, pad, toHex } from "viem";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { DEV_ACCOUNTS, devGenesis, devSigners, devValidatorKey } from "../../../src/primitives/dev-chain.ts";
import { DPOS_ADDRESS, dposAbi } from "../../../src/primitives/dpos-abi.ts";
import { assemble, deployer, op, type Source } from "../../execution/assembler.ts";
import { devAccount, startChain, type TestChain } from "../../support/chain.ts";
import { request, resultOf } from "../../support/rpc.ts";
import { signTransfer } from "../../support/transfers.ts";
import { until } from "../../support/until.ts";

const address = (low: number) => pad(toHex(low), { size: 20 });
const word = (value: number | bigint | string) => pad(toHex(BigInt(value)));
const [ALICE, BOB] = DEV_ACCOUNTS;
const [A, B, PAUPER] = [address(0xaaaaaa), address(0xbbbbbb), address(0xcccccc)];
const code = (...source: Source[]) => ({ code: toHex(assemble(source)) });
const returning = (value: Source) => [op("MSTORE", 0, value), op("RETURN", 0, 32)];
const calling = (to: Source, value = 0) => op("POP", op("CALL", "GAS", to, value, 0, 0, 0, 0));
const LOGIN = encodeFunctionData({ abi: dposAbi, functionName: "loginCandidate" });

/** Adds 1 to slot 0, logs, and returns the new count. */
const COUNTER = assemble(
  op("SSTORE", 0, op("ADD", 1, op("SLOAD", 0))),
  op("LOG1", 0, 0, 7),
  returning(op("SLOAD", 0)),
);
const counter = getContractAddress({ from: ALICE, nonce: 0n }).toLowerCase();

let chain: TestChain;
/** Of one block: the counter's creation, two calls of it, and a log-in. */
let receipts;

beforeAll(async () => {
  const genesis = devGenesis([devSigners(1)[0].address]);
  const blobs = (max: number) => ({ target: 10, max, baseFeeUpdateFraction: 8_346_193 });
  Object.assign(genesis.config, {
    bpo1Time: 5e9,
    bpo2Time: 6e9,
    blobSchedule: { bpo1: blobs(15), bpo2: blobs(21) },
  });
  chain = await startChain({ genesis, settings: { VALIDATOR_KEY: toHex(devValidatorKey(0)) } });
  const fields = [
    { to: undefined, data: toHex(deployer(COUNTER)) },
    { to: counter },
    { to: counter },
    { to: DPOS_ADDRESS, data: LOGIN },
  ];
  const signed = await Promise.all(
    fields.map((tx, nonce) => signTransfer(0, nonce, { value: 0n, gas: 500_000n, ...tx })),
  );
  const hashes = (
    await chain.post(signed.map((raw, id) => request("eth_sendRawTransaction", [raw], id)))
  ).map(resultOf);
  const { blockNumber } = await until(() => chain.rpc("eth_getTransactionReceipt", hashes.at(-1)));
  receipts = await chain.rpc("eth_getBlockReceipts", blockNumber);
  expect(receipts.map(({ status }) => status)).toEqual(Array(4).fill("0x1"));
});

afterAll(async () => {
  expect(chain.logs.filter(({ level }) => level === "error")).toEqual([]);
  await chain.stop();
});

const errorOf = async (method: string, ...params: unknown[]) =>
  (await chain.post(request(method, params))).error;
const run = (source: Source, blockOverrides = {}, block = "latest") =>
  chain.rpc("eth_call", { to: A }, block, { [A]: code(source) }, blockOverrides);

describe("eth_call", () => {
  test("changes nothing, and sees the state of the block that it names", async () => {
    for (const block of ["latest", "latest", "pending"])
      expect(await chain.rpc("eth_call", { to: counter }, block)).toBe(word(3));
    expect(await chain.rpc("eth_call", { to: counter }, "earliest")).toBe("0x");
  });

  test("`state` replaces all storage, and `stateDiff` only the slots given", async () => {
    const slots = { [word(1)]: word(9) };
    expect(await chain.rpc("eth_call", { to: counter }, "latest", { [counter]: { state: slots } })).toBe(
      word(1),
    );
    expect(await chain.rpc("eth_call", { to: counter }, "latest", { [counter]: { stateDiff: slots } })).toBe(
      word(3),
    );
  });

  test("`pending` is the block after the head", async () => {
    const numbers = await chain.post(
      ["latest", "pending"].map((tag) =>
        request("eth_call", [{ data: toHex(assemble(returning("NUMBER"))) }, tag]),
      ),
    );
    expect(Number(numbers[1].result)).toBeGreaterThan(Number(numbers[0].result));
  });

  test.each([
    ["NUMBER", { number: "0x7b" }, 123],
    ["TIMESTAMP", { time: "0x7b" }, 123],
    ["GASLIMIT", { gasLimit: "0x7b" }, 123],
    ["COINBASE", { feeRecipient: B }, B],
    ["PREVRANDAO", { prevRandao: "0x7b" }, 123],
    ["BLOBBASEFEE", { blobBaseFee: "0x7b" }, 123],
    // A call that offers no fee sees no base fee.
    ["BASEFEE", { baseFeePerGas: "0x7b" }, 0],
  ])("%s under the block override %j", async (opcode, overrides, expected) => {
    expect(await run(returning(opcode), overrides)).toBe(word(expected));
  });

  test("under a later number, BLOCKHASH knows the base block and none after it", async () => {
    const { hash } = await chain.rpc("eth_getBlockByNumber", "0x1", false);
    expect(await run(returning(op("BLOCKHASH", 1)), { number: "0x9" }, "0x1")).toBe(hash);
    expect(await run(returning(op("BLOCKHASH", 2)), { number: "0x9" }, "0x1")).toBe(word(0));
  });

  test("a precompile can be moved and replaced, and so can the system contract's code", async () => {
    const overrides = {
      [address(4)]: { ...code(returning(5)), movePrecompileToAddress: B },
      [DPOS_ADDRESS]: code(returning(6)),
    };
    const outputs = [B, address(4), DPOS_ADDRESS].map((to) =>
      chain.rpc("eth_call", { to, data: "0xabcd" }, "latest", overrides),
    );
    expect(await Promise.all(outputs)).toEqual(["0xabcd", word(5), word(6)]);
  });

  test("an authorization delegates for the call", async () => {
    const { r, s, yParity } = await devAccount(1).signAuthorization({ chainId: 1337, nonce: 0, address: A });
    const authorizationList = [
      {
        chainId: "0x539",
        nonce: "0x0",
        address: A,
        yParity: toHex(yParity),
        r: toHex(BigInt(r)),
        s: toHex(BigInt(s)),
      },
    ];
    expect(
      await chain.rpc("eth_call", { to: BOB, authorizationList }, "latest", {
        [A]: code(returning("ADDRESS")),
      }),
    ).toBe(word(BOB));
  });

  test.each([
    ["a panic", `0x4e487b71${word(0x12).slice(2)}`, "execution reverted: division or modulo by zero"],
    ["an unknown panic", `0x4e487b71${word(0x99).slice(2)}`, "execution reverted: unknown panic code: 0x99"],
    ["a reason cut short", `0x08c379a0${word(32).slice(2)}${word(99).slice(2)}61`, "execution reverted"],
    ["a reason far out of bounds", `0x08c379a0${"ff".repeat(64)}`, "execution reverted"],
    ["no data", "0x", "execution reverted"],
  ])("a revert with %s", async (_, data, message) => {
    const echo = code(op("CALLDATACOPY", 0, 0, "CALLDATASIZE"), op("REVERT", 0, "CALLDATASIZE"));
    for (const method of ["eth_call", "eth_estimateGas"]) {
      expect(await errorOf(method, { to: A, data }, "latest", { [A]: echo })).toEqual({
        code: 3,
        message,
        data,
      });
    }
  });

  test.each([
    ["invalid opcode: INVALID", ["INVALID"]],
    ["invalid opcode: opcode 0xc not defined", [Uint8Array.of(0x0c)]],
    ["stack underflow (1 <=> 2)", [1, "ADD"]],
    ["stack limit reached 1024 (1023)", ["JUMPDEST", 1, op("JUMP", 0)]],
    ["invalid jump destination", op("JUMP", 1)],
    ["return data out of bounds", op("RETURNDATACOPY", 0, 0, 1)],
    ["out of gas", op("RETURN", 0, 2 ** 30)],
    ["max code size exceeded", op("RETURN", 0, 24_577)],
    ["contract creation code storage out of gas", op("RETURN", 0, 24_000)],
    ["invalid code: must not begin with 0xef", [op("MSTORE8", 0, 0xef), op("RETURN", 0, 1)]],
  ])("fails with geth's text: %s", async (message, source) => {
    expect(await errorOf("eth_call", { data: toHex(assemble(source)), gas: "0xf4240" })).toEqual({
      code: -32000,
      message,
    });
  });

  test.each([
    [
      -32000,
      /^err: insufficient funds for gas \* price \+ value.*\(supplied gas 50000000\)$/,
      [{ from: PAUPER, to: A, value: "0x1" }],
    ],
    [-32000, /^err: intrinsic gas too low: have 1, want 21000/, [{ to: A, gas: "0x1" }]],
    [-32000, /^err: max fee per gas less than block base fee/, [{ from: ALICE, to: A, gasPrice: "0x1" }]],
    [-32000, /^err: max priority fee per gas higher/, [{ to: A, maxPriorityFeePerGas: "0x1" }]],
    [-32000, /^both gasPrice and/, [{ gasPrice: "0x1", maxFeePerGas: "0x1" }]],
    [-32000, /^chainId does not match/, [{ chainId: "0x1" }]],
    [-32000, /cannot be used to create contract/, [{ authorizationList: [] }]],
    [-32000, /^header not found/, [{}, "0xffffff"]],
    [-32000, /has both 'state' and 'stateDiff'/, [{}, "latest", { [A]: { state: {}, stateDiff: {} } }]],
    [-32000, /is not a precompile/, [{}, "latest", { [A]: { movePrecompileToAddress: B } }]],
    [
      -32000,
      /is already overridden/,
      [{}, "latest", { [address(1)]: { movePrecompileToAddress: B }, [B]: {} }],
    ],
    [-32000, /"withdrawals" is not supported/, [{}, "latest", null, { withdrawals: [] }]],
    [-32602, /both "data" and "input"/, [{ data: "0x01", input: "0x02" }]],
    [-32602, /transaction.accessList.0.storageKeys: is required/, [{ accessList: [{ address: A }] }]],
    [-32602, /must be an object/, [[]]],
    [-32602, /time: must be under 2\^53/, [{}, "latest", {}, { time: "0xffffffffffffffff" }]],
  ])("refuses with %i %s", async (code, message, params) => {
    expect(await errorOf("eth_call", ...params)).toEqual({ code, message: expect.stringMatching(message) });
  });
});

describe("eth_estimateGas", () => {
  test("is exact for a transfer, with data or without", async () => {
    expect(Number(await chain.rpc("eth_estimateGas", { from: ALICE, to: B, value: "0x1" }))).toBe(21_000);
    expect(Number(await chain.rpc("eth_estimateGas", { to: B, data: "0xff" }))).toBe(21_040);
  });

  test.each([
    ["a refund", { to: counter }, { [counter]: code(op("SSTORE", 0, 0)) }],
    [
      "a demand for gas that is never used",
      { to: A },
      { [A]: code(op("JUMPI", 10, op("GT", "GAS", 3_000_000)), "INVALID", "JUMPDEST") },
    ],
    ["the system contract", { from: BOB, to: DPOS_ADDRESS, data: LOGIN }, {}],
  ])("is enough, and within 1.5 percent of the least, with %s", async (_, call, overrides) => {
    const gas = Number(await chain.rpc("eth_estimateGas", call, "latest", overrides));
    const withGas = (limit: number) =>
      errorOf("eth_call", { ...call, gas: toHex(limit) }, "latest", overrides);
    expect(await withGas(gas)).toBeUndefined();
    expect(await withGas(Math.floor(gas * 0.985))).toBeDefined();
  });

  test("stops at EIP-7825's cap, the gas given, and what the sender can pay for", async () => {
    const endless = {
      [A]: code("JUMPDEST", op("MSTORE", 2 ** 30, 1)),
      [PAUPER]: { balance: toHex(30_000n * 10n ** 10n) },
    };
    const messageOf = async (call) =>
      (await errorOf("eth_estimateGas", { to: A, ...call }, "latest", endless)).message;
    const gasPrice = toHex(10n ** 10n);
    expect(await messageOf({})).toBe("gas required exceeds allowance (16777216)");
    expect(await messageOf({ gas: toHex(99_999) })).toBe("gas required exceeds allowance (99999)");
    expect(await messageOf({ from: PAUPER, gasPrice })).toBe("gas required exceeds allowance (30000)");
    expect(await messageOf({ from: B, gasPrice })).toBe("insufficient funds for transfer");
  });
});

test("eth_createAccessList follows calls, leaves out what is warm, and gives the gas with the list", async () => {
  const overrides = { [A]: code(calling(counter), calling(4), calling("CALLER"), op("BALANCE", B)) };
  const { accessList, gasUsed } = await chain.rpc(
    "eth_createAccessList",
    { from: ALICE, to: A },
    "latest",
    overrides,
  );
  expect(accessList).toEqual([
    { address: B, storageKeys: [] },
    { address: counter, storageKeys: [word(0)] },
  ]);
  const options = { tracer: "callTracer", stateOverrides: overrides };
  expect(
    (await chain.rpc("debug_traceCall", { from: ALICE, to: A, accessList }, "latest", options)).gasUsed,
  ).toBe(gasUsed);
});

describe("eth_fillTransaction", () => {
  test("fills what viem then signs and lands", async () => {
    const { tx } = await chain.rpc("eth_fillTransaction", { from: ALICE, to: B });
    expect(tx).toMatchObject({
      type: "0x2",
      nonce: "0x4",
      gas: "0x5208",
      chainId: "0x539",
      maxPriorityFeePerGas: toHex(1e6),
    });
    const hash = await chain.wallet(2).sendTransaction({ to: PAUPER, data: "0x01" });
    expect((await chain.client.waitForTransactionReceipt({ hash })).status).toBe("success");
  });

  test("keeps to a type that is asked for, and refuses what cannot be sent", async () => {
    const { tx } = await chain.rpc("eth_fillTransaction", { from: ALICE, to: B, type: "0x0" });
    expect(tx).toMatchObject({ type: "0x0", chainId: "0x539", gasPrice: expect.any(String) });
    expect((await errorOf("eth_fillTransaction", { from: ALICE })).message).toMatch(/without any data/);
    expect((await errorOf("eth_fillTransaction", { to: B, blobVersionedHashes: [word(1)] })).message).toMatch(
      /no blobs/,
    );
  });
});

describe("eth_simulateV1", () => {
  test("on a DPoS chain, blocks are a slot apart, pay the reward, and run the system contract", async () => {
    const paid = { to: A, from: BOB };
    const blockStateCalls = [
      { blockOverrides: { feeRecipient: B }, calls: [{ from: BOB, to: DPOS_ADDRESS, data: LOGIN }] },
      { stateOverrides: { [A]: code(returning(op("BALANCE", B))) }, calls: [paid] },
    ];
    const [first, second] = await chain.rpc("eth_simulateV1", { blockStateCalls });
    expect(first.calls[0].logs).toMatchObject([{ address: DPOS_ADDRESS }]);
    expect(second).toMatchObject({
      parentHash: first.hash,
      timestamp: toHex(Number(first.timestamp) + 1),
      difficulty: "0x1",
    });
    expect(second.calls[0].returnData).toBe(word(3n * 10n ** 18n));
  });

  test("withdrawals are paid, and ether moved by a call or a self-destruct is logged", async () => {
    const withdrawals = [{ index: "0x0", validatorIndex: "0x0", address: A, amount: "0x1" }];
    const stateOverrides = { [A]: code(calling(B, 5), op("SELFDESTRUCT", PAUPER)) };
    const blockStateCalls = [{ blockOverrides: { withdrawals } }, { stateOverrides, calls: [{ to: A }] }];
    const [first, second] = await chain.rpc("eth_simulateV1", { blockStateCalls, traceTransfers: true });
    expect(first.withdrawals).toEqual(withdrawals);
    expect(second.calls[0].logs.map(({ topics, data }) => [topics[2], Number(data)])).toEqual([
      [word(B), 5],
      [word(PAUPER), 1e9 - 5],
    ]);
  });

  const paying = { from: ALICE, to: B, gas: "0x5208", maxFeePerGas: toHex(1e10) };

  test.each([
    [-32602, []],
    [-38010, [{ calls: [{ ...paying, nonce: "0x0" }] }]],
    [-38011, [{ calls: [{ ...paying, nonce: "0x99" }] }]],
    [-38013, [{ calls: [{ ...paying, gas: "0x1" }] }]],
    [-38015, [{ blockOverrides: { gasLimit: "0x5208" }, calls: [paying, paying] }]],
    [-38025, [{ calls: [{ ...paying, to: null, gas: "0xffffff", data: `0x${"00".repeat(49_153)}` }] }]],
    [-38026, Array(257).fill({})],
    [-38026, [{ blockOverrides: { number: "0xffffff" } }]],
    [-32602, [{ calls: [{ ...paying, maxFeePerGas: "0x0", maxPriorityFeePerGas: "0x1" }] }]],
    [-38015, [{ blockOverrides: { gasLimit: "0x0" } }, { calls: [paying] }]],
  ])("refuses with %i (case %#)", async (code, blockStateCalls) => {
    expect((await errorOf("eth_simulateV1", { blockStateCalls, validation: true })).code).toBe(code);
  });
});

describe("tracing", () => {
  const withLog = { tracer: "callTracer", tracerConfig: { withLog: true } };
  const trace = (index: number, options) =>
    chain.rpc("debug_traceTransaction", receipts[index].transactionHash, options);
  const traceCode = (source: Source, options) =>
    chain.rpc("debug_traceCall", { from: ALICE, to: A }, "latest", {
      ...options,
      stateOverrides: { [A]: code(source) },
    });

  test("the system contract is an ordinary call, with the receipt's gas and log", async () => {
    const [{ topics, data, logIndex }] = receipts[3].logs;
    expect(await trace(3, withLog)).toEqual({
      ...{
        type: "CALL",
        from: ALICE,
        to: DPOS_ADDRESS,
        value: "0x0",
        input: LOGIN,
        gas: toHex(500_000),
        gasUsed: receipts[3].gasUsed,
      },
      logs: [{ address: DPOS_ADDRESS, topics, data, index: logIndex, position: "0x0" }],
    });
    const { calls } = await traceCode(
      [op("MSTORE", 0, LOGIN), op("CALL", "GAS", DPOS_ADDRESS, 0, 28, 4, 0, 0)],
      withLog,
    );
    expect(calls).toMatchObject([
      { to: DPOS_ADDRESS, error: "execution reverted", revertReason: expect.any(String) },
    ]);
  });

  test("a call that the EVM refuses is shown, and `onlyTopCall` shows none", async () => {
    const source = [calling(B, 1), calling(counter), op("LOG0", 0, 0)];
    expect(await traceCode(source, withLog)).toMatchObject({
      calls: [
        { to: B, gasUsed: "0x0", error: "insufficient balance for transfer" },
        { to: counter, output: word(3) },
      ],
      logs: [{ index: "0x1", position: "0x2" }],
    });
    const top = await traceCode(source, {
      tracer: "callTracer",
      tracerConfig: { onlyTopCall: true, withLog: true },
    });
    expect([top.calls, top.logs.length]).toEqual([undefined, 1]);
  });

  test("the prestate is as the transaction before left it, and is enough to run it again", async () => {
    const prestate = await trace(2, { tracer: "prestateTracer" });
    expect(prestate[counter]).toMatchObject({
      code: toHex(COUNTER),
      nonce: 1,
      storage: { [word(0)]: word(1) },
    });
    const { code, storage: state } = prestate[counter];
    expect(await chain.rpc("eth_call", { to: counter }, "earliest", { [counter]: { code, state } })).toBe(
      word(2),
    );
    const bare = await trace(2, {
      tracer: "prestateTracer",
      tracerConfig: { disableCode: true, disableStorage: true },
    });
    expect(Object.keys(bare[counter])).toEqual(["balance", "nonce", "codeHash"]);
  });

  test("`txIndex` puts a call in the middle of a block", async () => {
    const at = (txIndex: string) =>
      chain.rpc("debug_traceCall", { to: counter }, receipts[0].blockNumber, { txIndex });
    expect((await at("0x2")).returnValue).toBe(word(2));
    await expect(at("0x4")).rejects.toThrow("transaction index 4 out of range");
  });

  test("the struct logger's options, the error of a failing step, and the STOP past the code's end", async () => {
    const options = { enableMemory: true, disableStack: true };
    const { structLogs } = await traceCode(op("MSTORE", 0, 5), options);
    expect(structLogs.slice(2)).toEqual([
      { pc: 4, op: "MSTORE", gas: 49_978_994, gasCost: 6, depth: 1 },
      { pc: 5, op: "STOP", gas: 49_978_988, gasCost: 0, depth: 1, memory: [word(5)] },
    ]);
    expect(await traceCode(["PC", "ADD"], {})).toMatchObject({
      failed: true,
      structLogs: [{ op: "PC" }, { op: "ADD", error: "stack underflow (1 <=> 2)" }],
    });
    expect(await trace(1, { limit: 2 })).toMatchObject({ returnValue: word(1), structLogs: { length: 2 } });
  });

  test("a block gives the same traces by number, by hash and as RLP", async () => {
    const { blockNumber, blockHash } = receipts[0];
    const expected = await Promise.all(
      receipts.map(async ({ transactionHash: txHash }, i) => ({ txHash, result: await trace(i, withLog) })),
    );
    expect(await chain.rpc("debug_traceBlockByNumber", blockNumber, withLog)).toEqual(expected);
    expect(await chain.rpc("debug_traceBlockByHash", blockHash, withLog)).toEqual(expected);
    expect(
      await chain.rpc("debug_traceBlock", await chain.rpc("debug_getRawBlock", blockNumber), withLog),
    ).toEqual(expected);
  });

  test.each([
    [/^transaction not found$/, "debug_traceTransaction", [word(1)]],
    [/^block #16777215 not found$/, "debug_traceBlockByNumber", ["0xffffff"]],
    [/^rlp: /, "debug_traceBlock", ["0xc1"]],
    [/^tracer not found: \{step/, "debug_traceCall", [{}, "latest", { tracer: "{step() {}}" }]],
    [/timeout: must be a duration/, "debug_traceCall", [{}, "latest", { timeout: "soon" }]],
    [/^insufficient funds/, "debug_traceCall", [{ from: PAUPER, value: "0x1" }]],
  ])("refuses with %s", async (message, method, params) => {
    expect((await errorOf(method, ...params)).message).toMatch(message);
  });
});

test("eth_config shows the forks to come, with EIP-6122's ids", async () => {
  const { hash } = await chain.rpc("eth_getBlockByNumber", "earliest", false);
  const forkId = (...times: number[]) =>
    toHex(crc32(hexToBytes(concat([hash, ...times.map((time) => toHex(time, { size: 8 }))]))), { size: 4 });
  expect(await chain.rpc("eth_config")).toMatchObject({
    current: { activationTime: 0, chainId: "0x539", forkId: forkId(), blobSchedule: { max: 9 } },
    next: { activationTime: 5e9, forkId: forkId(5e9), blobSchedule: { max: 15 } },
    last: { activationTime: 6e9, forkId: forkId(5e9, 6e9), blobSchedule: { max: 21 } },
  });
});
