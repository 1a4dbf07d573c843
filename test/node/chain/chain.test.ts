import { BlockHeader, createBlockFromRLP } from "@ethereumjs/block";
import { createCustomCommon, Mainnet } from "@ethereumjs/common";
import { createAccount, createAddressFromString } from "@ethereumjs/util";
import { createVM, runBlock } from "@ethereumjs/vm";
import { expect, test, vi } from "vitest";
import { CHAIN_ID, ETHER, GWEI } from "../../../sim/accounts.ts";
import { STORE_CONTRACT } from "../../../sim/actors/workload.ts";
import { Random } from "../../../sim/random.ts";
import { STUB_CODE } from "../../../src/consensus/dpos/contracts/invocation.ts";
import { concat, fromBigInt, fromHex, toBigInt, toHex } from "../../../src/primitives/bytes.ts";
import { DPOS_ADDRESS } from "../../../src/primitives/dpos-abi.ts";
import { address, genesisJson, startNetwork } from "../../support/network.ts";

const WITH_CONTRACT = { alloc: { [STORE_CONTRACT.address]: { code: STORE_CONTRACT.code } } };
const store = (key, value) => ({
  to: STORE_CONTRACT.address,
  data: concat([fromBigInt(BigInt(key), 32), fromBigInt(BigInt(value), 32)]),
});
const headHashes = (net) => new Set(net.cluster.hosts.map((host) => host.node.chain.head.header.hash));

test("the chain's roots are those of stock @ethereumjs/vm", async () => {
  const net = startNetwork({ genesis: WITH_CONTRACT });
  const random = new Random(1);
  const deploy = { data: fromHex(`0x71${STORE_CONTRACT.code.slice(2)}5f526012600ef3`) };
  for (let second = 0; second < 12; second++) {
    for (let i = random.int(0, 6); i > 0; i--) {
      const transfer = { to: random.pick([random.hex(20), address("A")]), value: BigInt(random.int(0, 2)) };
      const fields = random.pick([transfer, deploy, store(random.int(0, 3), random.int(0, 2))]);
      net.send(random.pick(["alice", "bob", "B"]), fields, random.pick([..."ABCD"]));
    }
    await net.run(1);
  }

  const { chain } = net.node("C");
  const common = createCustomCommon({ chainId: CHAIN_ID }, Mainnet, { hardfork: "osaka" });
  // The library would hold the header to proof of stake's format. Execution does not depend on it.
  vi.spyOn(BlockHeader.prototype, "_consensusFormatValidation").mockReturnValue(undefined);
  const getBlock = async (number) => ({ hash: () => fromHex(chain.blocks.main(number).header.hash) });
  const vm = await createVM({ common, blockchain: { getBlock } });
  const state = vm.stateManager;
  const alloc = { ...genesisJson(WITH_CONTRACT).alloc, [DPOS_ADDRESS]: { nonce: 1, code: toHex(STUB_CODE) } };
  for (const [owner, { balance = 0, nonce = 0, code = "0x" }] of Object.entries(alloc)) {
    await state.putAccount(
      createAddressFromString(owner),
      createAccount({ balance: BigInt(balance), nonce }),
    );
    await state.putCode(createAddressFromString(owner), fromHex(code));
  }
  expect(toHex(await state.getStateRoot())).toBe(chain.genesis.stateRoot);

  let transactions = 0;
  for (let number = 1; number <= chain.head.header.number; number++) {
    const { header } = chain.blocks.main(number);
    const block = createBlockFromRLP(chain.stored(header).encode(), { common });
    expect(toHex(block.hash())).toBe(header.hash);
    expect(await block.transactionsTrieIsValid()).toBe(true);
    const result = await runBlock(vm, {
      block,
      generate: true,
      skipBlockValidation: true,
      skipHardForkValidation: true,
    });
    // The one thing that Ethereum does not do.
    const { balance = 0n } = (await state.getAccount(block.header.coinbase)) ?? {};
    await state.modifyAccountFields(block.header.coinbase, { balance: balance + 3n * ETHER });
    expect([await state.getStateRoot(), result.receiptsRoot, result.logsBloom].map(toHex)).toEqual([
      header.stateRoot,
      header.receiptsRoot,
      toHex(header.logsBloom),
    ]);
    expect(result.gasUsed).toBe(header.gasUsed);
    transactions += block.transactions.length;
  }
  expect(transactions).toBeGreaterThan(25);
});

test.each([
  ["dead", (net) => net.hosts.D.stop()],
  ["hung", (net) => net.partition("ABC")],
  ["hung with another", (net) => net.partition("AB")],
])("a peer that is %s costs a live validator no slot", async (_, fail) => {
  const net = startNetwork();
  await net.run(4);
  fail(net);
  await net.run(41);
  const { chain } = net.node("A");
  const authors = Array.from({ length: chain.head.header.number }, (_, i) =>
    chain.engine.author(chain.blocks.main(i + 1).header),
  );
  expect(authors.filter((author) => author === address("A"))).toHaveLength(11);
});

test("a validator that was down for long catches up, and mints no fork on the way", async () => {
  const net = startNetwork();
  net.hosts.D.stop();
  await net.run(380);
  net.hosts.D.start();
  const dropped = [];
  net.node("D").chain.leaving.add(({ header }) => dropped.push(header.number));
  await net.run(10);
  expect([headHashes(net).size, dropped, net.errors]).toEqual([1, [], []]);
  expect(net.head("D").number).toBeGreaterThan(290);
});

test("a deep reorganisation returns transactions to the pool, even across a restart", async () => {
  const net = startNetwork({ genesis: WITH_CONTRACT });
  await net.run(4);
  net.partition("ABC", "D");
  const txs = [
    net.send("alice", store(1, 11), "D"),
    net.send("alice", { to: address("bob"), value: 1n }, "D"),
  ];
  await net.run(400);
  const before = await net.receipt(txs[0], "D");
  // BLOCKHASH followed the node's own branch.
  const parentHashSeen = (name) =>
    toBigInt(net.state(name).storage(STORE_CONTRACT.address, toHex(fromBigInt(7n, 32))));
  expect(parentHashSeen("D")).toBe(BigInt(before.header.parentHash));

  net.node("D").chain.leaving.add(({ header }) => {
    if (header.number === before.header.number) net.hosts.D.writesUntilCrash = 2;
  });
  net.cluster.heal();
  await net.run(30);
  const after = await Promise.all(txs.map((tx) => net.receipt(tx, "D")));
  expect([headHashes(net).size, net.errors]).toEqual([1, []]);
  expect(after.map(({ outcome }) => outcome)).toEqual([1, 1]);
  expect(after[0].header.number).toBeGreaterThan(300);
  expect(parentHashSeen("D")).toBe(BigInt(after[0].header.parentHash));
  expect([net.state("A").nonce(address("alice")), net.node("D").pool.size]).toEqual([2n, 0]);
});

test("the coinbase gets the reward and the tips on every node, and miner settings survive a restart", async () => {
  const net = startNetwork({ genesis: { validators: "A" } });
  net.add("replica", { keyed: false });
  const coinbase = `0x${"cb".repeat(20)}`;
  net.node("A").minter.setCoinbase(coinbase);
  net.send("alice", { to: address("bob") });
  net.hosts.A.start();
  await net.run(2);
  expect(net.state("replica").balance(coinbase)).toBe(6n * ETHER + 21_000n * GWEI);

  net.node("A").minter.setRunning(false);
  net.hosts.A.start();
  await net.run(5);
  expect(net.head("A").number).toBe(2);
});

test("a rerun alarm, or a clock that steps back after a restart, seals no slot twice", async () => {
  const net = startNetwork({ genesis: { validators: "A" } });
  net.hosts.A.alarmFault = () => ({ lateMs: 0, repeats: true });
  await net.run(5);
  await Promise.all([net.node("A").tick(), net.node("A").tick()]);
  net.hosts.A.clockSkewMs = -3000;
  net.hosts.A.start();
  await net.run(3);
  expect([net.head("A").number, net.errors]).toEqual([5, []]);
});

test("the gas limit moves towards a validator's target at the allowed pace", async () => {
  const net = startNetwork({ genesis: { validators: "A" }, options: { gasLimitTarget: 60_100_000n } });
  await net.run(3);
  const limits = [1, 2, 3].map((number) => net.node("A").chain.blocks.main(number).header.gasLimit);
  expect(limits).toEqual([60_058_592n, 60_100_000n, 60_100_000n]);
});

test("a chain passes through its forks while it runs", async () => {
  const forks = Object.fromEntries(
    [
      "homestead",
      "eip150",
      "eip155",
      "eip158",
      "byzantium",
      "constantinople",
      "istanbul",
      "berlin",
      "london",
    ].map((fork, i) => [`${fork}Block`, i + 1]),
  );
  const net = startNetwork({ genesis: { forks, gasLimit: 8_000_000 } });
  await net.run(7);
  expect(() => net.send("alice", { to: address("bob"), nonce: 0n })).toThrow(
    "transaction type not supported",
  );
  await net.run(1);
  const tx = net.send("alice", { to: address("bob") });
  await net.run(3);
  expect((await net.receipt(tx)).header).toMatchObject({
    number: 9,
    baseFeePerGas: GWEI,
    gasLimit: 16_000_000n,
  });
  expect([headHashes(net).size, net.node("A").chain.finalized, net.errors]).toEqual([1, 9, []]);
});
