import { encodeFunctionData, getContractAddress, pad, toHex } from "viem";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { rulesAt } from "../../src/primitives/chain-config.ts";
import { DEV_ACCOUNTS, devGenesis, devSigners, devValidatorKey } from "../../src/primitives/dev-chain.ts";
import { parseGenesis } from "../../src/primitives/genesis.ts";
import { Random } from "../execution/random.ts";
import { CodeWriter } from "../execution/random-code.ts";
import { devAccount, startChain, type TestChain } from "../support/chain.ts";
import { request, resultOf } from "../support/rpc.ts";
import { compile } from "../support/solc.ts";
import { signTransfer } from "../support/transfers.ts";
import { until } from "../support/until.ts";
import { startAnvil } from "./anvil.ts";
import { SOURCE } from "./contracts.ts";
import { callTree, outcome, receiptFacts, stateChanges, steps } from "./normal-forms.ts";

const SEED = Number(process.env.SEED ?? 1);
const RANDOM_CONTRACTS = 30;
const TRANSACTIONS = 100;
const CALLS = 80;

const random = new Random(SEED);
const [sender, delegator] = [DEV_ACCOUNTS[0], devAccount(1)];
const workshop = getContractAddress({ from: sender, nonce: 0n });
const contracts = Array.from({ length: RANDOM_CONTRACTS }, (_, i) => pad(toHex(0xc0de00 + i), { size: 20 }));
const others = [2, 4, 5, 6, 0xdead].map((low) => pad(toHex(low), { size: 20 }));
const targets = [...contracts, ...others, delegator.address.toLowerCase()];

const genesis = devGenesis([devSigners(1)[0].address]);
// Anvil pays no reward.
Object.assign(genesis.config.dpos, { blockReward: "0" });
const writer = new CodeWriter(
  random,
  rulesAt(parseGenesis(genesis).config, { number: 1, timestamp: 1, difficulty: 1n }),
  targets,
);
writer.readsEntropy = false;
for (const address of contracts)
  genesis.alloc[address] = { balance: "1000", nonce: 1, code: toHex(writer.program()) };

const { Workshop } = compile(SOURCE);

function randomCall() {
  const common = {
    gas: BigInt(random.pick([70_000, 300_000, 1_000_000])),
    value: BigInt(random.pick([0, 0, 7])),
  };
  if (random.oneIn(8)) return { ...common, gas: 1_000_000n, to: undefined, data: toHex(writer.initCode()) };
  if (random.oneIn(3)) {
    const { name } = random.pick(
      Workshop.abi.filter((item) => item.type === "function" && item.inputs.length === 1),
    );
    const data = encodeFunctionData({ abi: Workshop.abi, functionName: name, args: [1 + random.below(60)] });
    return { ...common, to: workshop, data };
  }
  const to = random.pick(targets);
  const accessList = random.list(1, () => ({ address: to, storageKeys: [pad("0x01")] }));
  return { ...common, to, accessList, data: toHex(random.bytes(random.below(70))) };
}

let rota: TestChain;
let anvil: Awaited<ReturnType<typeof startAnvil>>;
let hashes: string[];
let lastBlock: string;

beforeAll(async () => {
  anvil = await startAnvil(genesis);
  rota = await startChain({ genesis, settings: { VALIDATOR_KEY: toHex(devValidatorKey(0)) } });
  const authorization = await delegator.signAuthorization({ chainId: 1337, nonce: 0, address: contracts[0] });
  const fields = [
    { to: undefined, value: 0n, gas: 5_000_000n, data: Workshop.bytecode },
    { to: delegator.address, gas: 500_000n, authorizationList: [authorization] },
    ...Array.from({ length: TRANSACTIONS }, randomCall),
  ];
  const signed = await Promise.all(fields.map((tx, nonce) => signTransfer(0, nonce, tx)));
  hashes = (await rota.post(signed.map((raw, id) => request("eth_sendRawTransaction", [raw], id)))).map(
    resultOf,
  );
  lastBlock = (await until(() => rota.rpc("eth_getTransactionReceipt", hashes.at(-1)))).blockNumber;
  for (let number = 1; number <= Number(lastBlock); number++) {
    const block = await rota.rpc("eth_getBlockByNumber", toHex(number), false);
    await anvil.mirror(
      block,
      block.transactions.map((hash) => signed[hashes.indexOf(hash)]),
    );
  }
});

afterAll(async () => {
  await anvil?.stop();
  await rota?.stop();
});

/** Asks both, expects the same in normal form, and returns Rota's answers. */
async function compare(normalize, method: string, paramLists: unknown[][]) {
  const answers = [];
  for (const params of paramLists) {
    const [ours, theirs] = await Promise.all(
      [rota, anvil].map(({ rpc }) => rpc(method, ...params).catch((error) => error)),
    );
    expect(normalize(ours), `${method} ${JSON.stringify(params)}`).toEqual(normalize(theirs));
    answers.push(ours);
  }
  return answers;
}

/** By whole blocks, since tracing one transaction runs all those before it again. */
async function compareTraces(normalize, options) {
  const blocks = Array.from({ length: Number(lastBlock) }, (_, i) => [toHex(i + 1), options]);
  const normalizeAll = (entries) => entries.map(({ txHash, result }) => ({ txHash, ...normalize(result) }));
  const entries = (await compare(normalizeAll, "debug_traceBlockByNumber", blocks)).flat();
  expect(entries.map(({ txHash }) => txHash)).toEqual(hashes);
  for (const { txHash, result } of [entries[0], random.pick(entries), entries.at(-1)]) {
    expect(await rota.rpc("debug_traceTransaction", txHash, options)).toEqual(result);
  }
  return entries.map(({ result }) => result);
}

const allFrames = (call) => [call, ...(call.calls ?? []).flatMap(allFrames)];

describe(`Rota and anvil, given the same contracts and transactions (SEED=${SEED})`, () => {
  test("statuses, gas and logs", async () => {
    const receipts = await compare(
      receiptFacts,
      "eth_getTransactionReceipt",
      hashes.map((hash) => [hash]),
    );
    expect(new Set(receipts.map(({ status }) => status))).toEqual(new Set(["0x0", "0x1"]));
    expect(receipts.flatMap(({ logs }) => logs).length).toBeGreaterThan(20);
  });

  test("call traces with logs", async () => {
    const options = { tracer: "callTracer", tracerConfig: { withLog: true } };
    const traces = await compareTraces(callTree, options);
    const types = new Set(traces.flatMap(allFrames).map(({ type }) => type));
    expect([...types].sort().join(" ")).toBe(
      "CALL CALLCODE CREATE CREATE2 DELEGATECALL SELFDESTRUCT STATICCALL",
    );
  });

  test("opcode traces", async () => {
    const traces = await compareTraces(steps, {});
    expect(traces.flatMap(({ structLogs }) => structLogs).length).toBeGreaterThan(5000);
  });

  test("state differences", async () => {
    const options = { tracer: "prestateTracer", tracerConfig: { diffMode: true } };
    await compareTraces(stateChanges, options);
  });

  test("return data and revert data of calls, with overrides", async () => {
    const calls = Array.from({ length: CALLS }, () => {
      const { gas, value, ...rest } = randomCall();
      const call = {
        ...rest,
        from: sender,
        gas: toHex(gas),
        value: toHex(value),
        gasPrice: toHex(10n ** 10n),
      };
      const overridden = random.pick(contracts);
      const storage = { [random.pick(["state", "stateDiff"])]: { [pad("0x01")]: pad("0x2a") } };
      return [call, lastBlock, { [overridden]: { code: toHex(writer.program()), ...storage } }];
    });
    const answers = await compare(outcome, "eth_call", calls);
    expect(answers.filter((answer) => answer.length > 2).length).toBeGreaterThan(10);
    expect(answers.filter(({ code }) => code === 3).length).toBeGreaterThan(2);
  });
});
