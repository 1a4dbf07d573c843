import "../support/wasm.ts";
import { expect, test } from "vitest";
import { SCAN_BYTE_NS } from "../../src/execution/interpreter/jump-targets.ts";
import { runTransaction } from "../../src/execution/run-transaction.ts";
import { WorkLimitError, WorkMeter } from "../../src/execution/work.ts";
import { assemble, op, store, whileGas } from "./assembler.ts";
import { blake2fInput, modexpInput, PRECOMPILES } from "./precompile-inputs.ts";
import { addressOf, CONTRACT, contextAt, FUNDED, message, stateWith } from "./world.ts";

const MS = 1e6;

function setUp(code, limitNs, fork = "osaka") {
  const meter = new WorkMeter(limitNs);
  const state = stateWith({ ...FUNDED, [CONTRACT]: { code } });
  const run = (fields, options) => runTransaction(state, contextAt(fork, meter), message(fields), options);
  return { meter, state, run };
}

// With this much gas, none of these would end in a test's lifetime.
const ENDLESS_GAS = 10n ** 13n;

test.each([
  ["fixed-price opcodes", op("POP", op("ADD", 1, 2))],
  ["hashing", op("POP", op("KECCAK256", 0, 4096))],
  ["storage writes", op("SSTORE", "GAS", 1)],
  ["calls that fail", op("POP", op("CALL", 1, "ADDRESS", 0, 0, 0, 0, 0))],
])("a loop of %s stops at the limit, and leaves no trace", async (_, body) => {
  const { meter, state, run } = setUp(whileGas([], body), 5 * MS);
  const root = state.flush().hash();
  await expect(run({ gasLimit: ENDLESS_GAS, maxFeePerGas: 7n, maxPriorityFeePerGas: 0n })).rejects.toThrow(
    WorkLimitError,
  );
  expect(meter.usedNs).toBeLessThan(6 * MS);
  expect(state.flush().hash()).toBe(root);
});

test("a traced loop is stopped too, and its listener sees every step until then", async () => {
  const opcodes = [];
  const instrument = (machine) => {
    machine.onStep = (frame) => opcodes.push(frame.opCode);
  };
  await expect(setUp(whileGas([], []), MS).run({}, { instrument })).rejects.toThrow(WorkLimitError);
  expect(opcodes.slice(0, 7)).toEqual([0x5b, 0x62, 0x5a, 0x11, 0x60, 0x57, 0x5b]);
});

test.each([
  ["blake2f", blake2fInput(2 ** 32 - 1, new Uint8Array(208))],
  ["modexp", modexpInput(...[20_000, 20_000, 20_000].map((size) => new Uint8Array(size).fill(77)))],
])("%s is refused before it starts", async (name, data) => {
  const { run } = setUp(assemble(), 1000 * MS, "berlin");
  const fields = { to: addressOf(PRECOMPILES[name]), data, gasLimit: ENDLESS_GAS };
  await expect(run(fields)).rejects.toThrow(WorkLimitError);
});

test("a precompile that lacks the gas to start is not counted as if it ran", async () => {
  const data = blake2fInput(2 ** 32 - 1, new Uint8Array(208));
  const { run } = setUp(assemble(store(data), op("STATICCALL", 100, 9, 0, data.length, 0, 0)), MS);
  expect((await run()).error).toBeUndefined();
});

test("memory is bounded under a limit, and only counted without one", async () => {
  const code = assemble(op("MSTORE", 60_000_000, 1));
  const fields = { gasLimit: ENDLESS_GAS };
  await expect(setUp(code, 1000 * MS, "cancun").run(fields)).rejects.toThrow(/more memory than/);
  const { meter, run } = setUp(code, Number.POSITIVE_INFINITY, "cancun");
  expect((await run(fields)).error).toBeUndefined();
  expect(meter.peakBytes).toBeGreaterThan(60_000_000);
});

test("a frame's memory stops counting when it returns", async () => {
  const callee = op("JUMPI", 200, "CALLDATASIZE");
  const caller = assemble(
    callee,
    Array(9).fill(op("POP", op("CALL", "GAS", "ADDRESS", 0, 0, 1, 0, 0))),
    "STOP",
  );
  const code = assemble(caller, new Uint8Array(200 - caller.length), "JUMPDEST", op("MSTORE", 100_000, 1));
  const { meter, run } = setUp(code);
  await run();
  expect(meter.peakBytes).toBeGreaterThan(100_000);
  expect(meter.peakBytes).toBeLessThan(200_000);
});

test("the same work is counted however warm the isolate is", async () => {
  const code = whileGas([], op("SSTORE", op("KECCAK256", 0, 64), op("EXTCODESIZE", "ADDRESS")), 900_000);
  const [first, second] = [setUp(code), setUp(code)];
  await first.run();
  await second.run();
  expect(second.meter.usedNs).toBe(first.meter.usedNs);
});

test("code that falls out of the cache is not scanned again in the same transaction", async () => {
  const code = assemble(op("JUMP", 24_000), new Uint8Array(23_996), "JUMPDEST", op("LOG0", 0, 0));
  const contracts = Array.from({ length: 200 }, (_, i) => addressOf(2 ** 40 + i));
  const accounts = Object.fromEntries(contracts.map((address) => [address, { code }]));
  const workOf = async (rounds) => {
    const calls = Array(rounds).fill(contracts.map((to) => op("POP", op("CALL", "GAS", to, 0, 0, 0, 0, 0))));
    const state = stateWith({ ...FUNDED, ...accounts, [CONTRACT]: { code: assemble(calls) } });
    const context = contextAt("osaka");
    const { logs } = await runTransaction(state, context, message({ gasLimit: 2_000_000n }));
    expect(logs).toHaveLength(rounds * contracts.length);
    return context.meter.usedNs;
  };
  const [once, twice] = [await workOf(1), await workOf(2)];
  expect(twice - once).toBeLessThan(once - contracts.length * code.length * SCAN_BYTE_NS);
});

test("a native call that runs out of gas is counted as the work that its gas allowed", async () => {
  const workWith = async (gasLimit) => {
    const meter = new WorkMeter();
    const run = () => ({ gasUsed: ENDLESS_GAS, reverted: true, output: new Uint8Array(), logs: [] });
    const context = {
      ...contextAt("osaka", meter),
      native: { contractAt: (_, address) => (address === CONTRACT ? run : undefined), refuseSender() {} },
    };
    const state = stateWith({ ...FUNDED, [CONTRACT]: { code: assemble("INVALID") } });
    expect((await runTransaction(state, context, message({ gasLimit }))).error).toBe("out of gas");
    return meter.usedNs;
  };
  await workWith(100_000n);
  expect((await workWith(1_100_000n)) - (await workWith(100_000n))).toBe(5 * MS);
});
