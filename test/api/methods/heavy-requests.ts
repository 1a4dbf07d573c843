import { pad, toHex } from "viem";
import { assemble, op, type Source } from "../../execution/assembler.ts";

// The heaviest requests found: each aims at one limit. All carry their code as an override.

const TARGET = "0x000000000000000000000000000000000000c0de";
const HISTORY_CONTRACT = "0x0000f90827f1c53a10cb7a02335b175320002935";

const forever = (...body: Source[]) => assemble("JUMPDEST", body, op("JUMP", 0));
const codeAt = (code: Uint8Array, address = TARGET) => ({ [address]: { code: toHex(code) } });
const callSelf = op("POP", op("CALL", "GAS", "ADDRESS", 0, 0, 0, 0, 0));
const to = { to: TARGET };

const SPIN = forever();
const SLOW_EXP = forever(op("POP", op("EXP", op("NOT", 2), op("NOT", 0))));
const NEW_SLOTS = forever(op("POP", op("SLOAD", "GAS")));
const LOGS = forever(op("LOG0", 0, 0));
const BIG_OUTPUT = assemble(op("RETURN", 0, 4_900_000));

const call = (method: string, code: Uint8Array) => ({ method, params: [to, "latest", codeAt(code)] });
const trace = (code: Uint8Array, options = {}) => ({
  method: "debug_traceCall",
  params: [to, "latest", { ...options, stateOverrides: codeAt(code) }],
});
const simulate = (blockStateCalls: unknown[]) => ({
  method: "eth_simulateV1",
  params: [{ blockStateCalls, traceTransfers: true, returnFullTransactions: true }],
});

const WORK = /takes more work/;
const SIZE = /result too large/;

/** `ends` matches the error. Without it the request succeeds. */
export const HEAVY_REQUESTS: Record<string, { method: string; params: unknown[]; ends?: RegExp }> = {
  "call: an endless loop": { ...call("eth_call", SPIN), ends: /^out of gas$|takes more work/ },
  "call: slow arithmetic": { ...call("eth_call", SLOW_EXP), ends: /^out of gas$|takes more work/ },
  "call: elliptic-curve multiplications": {
    ...call(
      "eth_call",
      forever(
        op("MSTORE", 0, 1),
        op("MSTORE", 32, 2),
        op("MSTORE", 64, op("NOT", "GAS")),
        op("POP", op("STATICCALL", "GAS", 7, 0, 96, 0, 0)),
      ),
    ),
    ends: /^out of gas$|takes more work/,
  },
  "call: transient storage": {
    ...call("eth_call", forever(op("TSTORE", "GAS", 1))),
    ends: /takes more (memory|work)/,
  },
  "call: memory at every depth": call("eth_call", assemble(op("MSTORE", 200_000, 1), callSelf)),
  "call: 4.9 MB of output": call("eth_call", BIG_OUTPUT),
  "estimate: an inner call that burns all it is given": call(
    "eth_estimateGas",
    assemble(
      op("JUMPI", 24, "CALLDATASIZE"),
      op("POP", op("CALL", "GAS", "ADDRESS", 0, 0, 1, 0, 0)),
      "STOP",
      new Uint8Array(5),
      "JUMPDEST",
      op("JUMP", 24),
    ),
  ),
  "access list: a new slot each round": {
    ...call("eth_createAccessList", NEW_SLOTS),
    ends: /intrinsic gas|more work/,
  },
  "simulation: 256 blocks of 9 transfers": simulate(
    Array.from({ length: 256 }, (_, block) => ({
      calls: Array.from({ length: 9 }, (_, i) => ({ to: pad(toHex(0x10000 + block * 9 + i), { size: 20 }) })),
    })),
  ),
  "simulation: logs": {
    ...simulate([{ stateOverrides: codeAt(LOGS), calls: [to] }]),
    ends: SIZE,
  },
  "simulation: large outputs": {
    ...simulate([{ stateOverrides: codeAt(assemble(op("RETURN", 0, 100_000))), calls: Array(900).fill(to) }]),
    ends: SIZE,
  },
  "simulation: a system contract that never ends": {
    ...simulate([{ stateOverrides: codeAt(NEW_SLOTS, HISTORY_CONTRACT) }, ...Array(255).fill({})]),
    ends: WORK,
  },
  "opcode trace: an endless loop": { ...trace(SPIN), ends: SIZE },
  "opcode trace: just under the size limit": trace(
    assemble(17_000, "JUMPDEST", 1, "SWAP1", "SUB", "DUP1", 3, "JUMPI"),
  ),
  "opcode trace: 4 MB of memory": {
    ...trace(forever(op("MSTORE", 4_000_000, 1)), { enableMemory: true }),
    ends: SIZE,
  },
  "opcode trace: growing storage": { ...trace(NEW_SLOTS), ends: SIZE },
  "opcode trace: one step kept": { ...trace(SPIN, { limit: 1 }), ends: WORK },
  "call trace: calls that fan out": {
    ...trace(assemble(callSelf, callSelf), { tracer: "callTracer" }),
    ends: /result too large|more work/,
  },
  "call trace: as deep as the gas allows": trace(assemble(callSelf), { tracer: "callTracer" }),
  "call trace: large inputs": {
    ...trace(forever(op("POP", op("CALL", 0, 0xdead, 0, 0, 1_000_000, 0, 0))), { tracer: "callTracer" }),
    ends: SIZE,
  },
  "call trace: logs": {
    ...trace(LOGS, { tracer: "callTracer", tracerConfig: { withLog: true } }),
    ends: SIZE,
  },
  "prestate trace: new slots": trace(NEW_SLOTS, { tracer: "prestateTracer" }),
};
