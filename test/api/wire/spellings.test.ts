import { expect, test } from "vitest";
import { METHODS } from "../../../src/api/methods/index.ts";
import { parseParams } from "../../../src/jsonrpc/params.ts";

const ADDRESS = `0x${"ab".repeat(20)}`;
const OTHER = `0x${"cd".repeat(20)}`;
const HASH = `0x${"ef".repeat(32)}`;
const ZERO_ADDRESS = `0x${"00".repeat(20)}`;

const read = (method, sent) => parseParams(METHODS.find(({ name }) => name === method).params, sent);

/** The same value with every field's name in capitals. */
function shouted(value) {
  if (typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map(shouted);
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key.toUpperCase(), shouted(field)]));
}

const call = {
  from: OTHER,
  to: ADDRESS,
  data: "0x12",
  maxFeePerGas: "0x7",
  accessList: [{ address: ADDRESS, storageKeys: [HASH] }],
  authorizationList: [{ chainId: "0x1", address: ADDRESS, nonce: "0x2", yParity: "0x1", r: "0x3", s: "0x4" }],
};
const stateOverrides = { [ADDRESS]: { balance: "0x1", stateDiff: { [HASH]: HASH } } };
const withdrawals = [{ index: "0x1", validatorIndex: "0x2", address: ADDRESS, amount: "0x3" }];
const blockOverrides = { feeRecipient: ADDRESS, baseFeePerGas: "0x1", withdrawals };
const tracing = { tracer: "callTracer", tracerConfig: { withLog: true }, enableMemory: true, txIndex: "0x1" };

test.each([
  ["eth_call", [call, { blockHash: HASH, requireCanonical: true }, stateOverrides, blockOverrides]],
  ["eth_getBalance", [ADDRESS, { blockNumber: "0x1" }]],
  ["eth_getLogs", [{ fromBlock: "0x1", toBlock: "0x2", address: ADDRESS, topics: [HASH] }]],
  ["eth_newFilter", [{ blockHash: HASH }]],
  ["debug_traceCall", [call, "latest", { ...tracing, stateOverrides, blockOverrides }]],
  [
    "eth_simulateV1",
    [{ blockStateCalls: [{ calls: [call], stateOverrides, blockOverrides }], validation: true }],
  ],
])("%s takes its fields' names in any letter case", (method, params) => {
  expect(read(method, shouted(params))).toEqual(read(method, params));
});

const withdrawing = (withdrawal) => [
  { blockStateCalls: [{ blockOverrides: { withdrawals: [withdrawal] } }] },
];

test.each([
  ["eth_feeHistory", ["2", "latest", []], ["0x2", "latest", []]],
  ["eth_feeHistory", ["010", "latest", null], [10, "latest"]],
  ["eth_feeHistory", ["0X0010", "latest", [null, 5]], [16, "latest", [0, 5]]],
  ["eth_feeHistory", ["", "latest"], [0, "latest"]],
  ["eth_call", [{ to: OTHER, To: ADDRESS }], [{ to: ADDRESS }]],
  ["eth_call", [{ to: ADDRESS, TO: null, unknown: 1 }], [{}]],
  ["eth_call", [{ data: "", value: "", nonce: "" }], [{ data: "0x", value: "0x0", nonce: "0x0" }]],
  ["eth_call", [{ data: "0x", input: "0x12" }], [{ data: "0x12" }]],
  ["eth_call", [{ type: 2 }], [{ type: "0x2" }]],
  ["eth_call", [{ type: "0x02" }], [{ type: "0x2" }]],
  ["eth_call", [{ type: "eip1559" }], [{}]],
  ["eth_call", [null, null, { [ADDRESS]: null }], [{}, "latest", { [ADDRESS]: {} }]],
  ["web3_sha3", [""], ["0x"]],
  ["eth_getTransactionByBlockNumberAndIndex", ["latest", ""], ["latest", "0x0"]],
  ["eth_getProof", [ADDRESS, null], [ADDRESS, []]],
  ["eth_getProof", [ADDRESS, [null, ""]], [ADDRESS, ["0x0", "0x0"]]],
  ["eth_getStorageAt", [ADDRESS, null], [ADDRESS, "0x0"]],
  ["eth_getStorageValues", [{ [ADDRESS]: null }], [{ [ADDRESS]: [] }]],
  ["eth_getLogs", [null], [{}]],
  ["eth_getLogs", [{ blockHash: HASH, fromBlock: null, address: null, topics: null }], [{ blockHash: HASH }]],
  [
    "eth_simulateV1",
    [{ blockStateCalls: [null, { calls: [null] }] }],
    [{ blockStateCalls: [{}, { calls: [{}] }] }],
  ],
  [
    "eth_simulateV1",
    withdrawing({ amount: "0x1" }),
    withdrawing({ index: "0x0", validatorIndex: "0x0", address: ZERO_ADDRESS, amount: "0x1" }),
  ],
])("%s reads %j as %j", (method, sent, plain) => {
  expect(read(method, sent)).toEqual(read(method, plain));
});

test.each([
  [".5s", 500],
  ["+2.s", 2000],
  ["1m0.5s", 60_500],
  ["3000\u03bcs", 3],
  ["3000\u00b5s", 3],
  ["0", 0],
])("a timeout of %s is %i ms", (timeout, ms) => {
  expect(read("debug_traceTransaction", [HASH, { timeout }])[1]).toEqual({ timeout: ms });
});

test.each([
  ["eth_getBlockByNumber", [""], "must be a"],
  ["eth_getBalance", [ADDRESS, ""], "must be a block number"],
  ["eth_getBalance", [ADDRESS, "12"], "must be a block number"],
  ["eth_getBalance", [null], "missing value for required argument 0"],
  ["eth_call", [], "missing value for required argument 0"],
  ["eth_call", [{ To: "" }], "transaction.to: must be an address"],
  ["eth_call", [{ Value: "0x01" }], "transaction.value: must be a quantity"],
  ["eth_call", [{ accessList: [{ address: ADDRESS, storageKeys: null }] }], "storageKeys: is required"],
  ["eth_call", [{ data: "0x12", Input: "0x34" }], "are set and not equal"],
  ["eth_feeHistory", ["-1", "latest"], "must be a whole number"],
  ["eth_feeHistory", ["0x", "latest"], "must be a whole number"],
  ["eth_feeHistory", ["1e3", "latest"], "must be a whole number"],
  ["eth_getLogs", [[{ address: ADDRESS }]], "must be an object"],
  ["eth_getLogs", [{ topics: Array(5).fill(null) }], "exceed max topics"],
  [
    "eth_getLogs",
    [{ address: Array(1001).fill(ADDRESS) }],
    "exceed max addresses or topics per search position",
  ],
  [
    "eth_getLogs",
    [{ BlockHash: HASH, toBlock: "0x0" }],
    "cannot specify both BlockHash and FromBlock/ToBlock",
  ],
])("refusal %#, of %s", (method, sent, message) => {
  expect(() => read(method, sent)).toThrow(message);
});
