import { readFileSync } from "node:fs";
import { encodeFunctionData } from "viem";
import { afterEach, describe, expect, test } from "vitest";
import { GWEI } from "../../../../sim/accounts.ts";
import { fromHex } from "../../../../src/primitives/bytes.ts";
import { ALLOW_LIST_ADDRESSES, allowListAbi } from "../../../../src/primitives/dpos-abi.ts";
import { address } from "../../../support/network.ts";
import { compile } from "../../../support/solc.ts";
import { startChartered } from "./harness.ts";

let net;
afterEach(() => expect(net?.errors ?? []).toEqual([]));

/** Uses up whatever gas it is given. */
const BURNER = `0x${"fe".repeat(20)}`;
const alloc = { [BURNER]: { code: "0xfe" } };
const FREE = { maxFeePerGas: 0n, maxPriorityFeePerGas: 0n };
const burn = { to: BURNER, gasLimit: 15_000_000n };

test("the base fee never falls under the floor, and an offer under it is refused", async () => {
  net = startChartered({ validators: "A", charter: { minBaseFee: `${2n * GWEI}` }, alloc });
  await net.run(5);
  expect(net.head("A").baseFeePerGas).toBe(2n * GWEI);
  const cheap = { to: BURNER, nonce: 0n, maxFeePerGas: GWEI, maxPriorityFeePerGas: 0n };
  expect(() => net.send("bob", cheap)).toThrow(
    "underpriced: gas fee cap 1000000000, minimum needed 2000000000",
  );
  for (let i = 0; i < 4; i++) net.send("alice", burn);
  await net.run(2);
  expect(net.head("A").baseFeePerGas).toBe((2n * GWEI * 9n) / 8n);
});

describe("with free gas", () => {
  const start = (limits) =>
    startChartered({ validators: "A", charter: { zeroBaseFee: true }, alloc, options: { limits } });

  test("an empty account sends, replaces what it sent, and pays nothing after a full block", async () => {
    net = start();
    for (let i = 0; i < 4; i++) net.send("flooder", { ...burn, ...FREE });
    await net.run(1);
    expect(net.head("A").gasUsed).toBe(60_000_000n);
    const [first, second] = [1, 2].map((n) =>
      net.send("empty", { ...FREE, to: `0x${"0a".repeat(19)}0${n}`, nonce: 0n }),
    );
    await net.run(1);
    expect([await net.receipt(first), (await net.receipt(second)).header.baseFeePerGas]).toEqual([
      undefined,
      0n,
    ]);
  });

  test("a sender who floods the pool and the blocks does not hold up another", async () => {
    net = start({ poolTransactions: 100 });
    for (let i = 0; i < 100; i++) net.send("flooder", { ...burn, ...FREE });
    const tx = net.send("empty", { ...FREE, to: address("bob") });
    expect(() => net.send("flooder", { ...burn, ...FREE, nonce: 99n })).toThrow("txpool is full");
    await net.run(1);
    expect((await net.receipt(tx)).index).toBe(1);
  });

  test("one sender has a bounded share of the pool", () => {
    net = start();
    const send = () => net.send("flooder", { ...FREE, to: address("bob") });
    for (let i = 0; i < 512; i++) send();
    expect(send).toThrow("account limit exceeded: 512");
    const large = { ...FREE, to: address("bob"), data: new Uint8Array(120_000), gasLimit: 2_000_000n };
    for (let i = 0; i < 4; i++) net.send("other", large);
    expect(() => net.send("other", large)).toThrow("account limit exceeded: 524288 bytes");
  });

  test("a sender that was served goes behind one that did not fit", async () => {
    net = start();
    const fill = (name, count) => Array.from({ length: count }, () => net.send(name, { ...burn, ...FREE }));
    for (const name of "wxyz") fill(name, 5);
    const [tx] = fill("late", 1);
    await net.run(2);
    expect((await net.receipt(tx)).index).toBe(0);
  });
});

describe("allow lists", () => {
  const { senders, deployers } = ALLOW_LIST_ADDRESSES;
  const on = (to, functionName, name) => ({
    to,
    data: fromHex(encodeFunctionData({ abi: allowListAbi, functionName, args: [address(name)] })),
  });
  const lists = { admins: [address("alice")], managers: [address("bob")] };

  test("their ABI is that of the Solidity interface", () => {
    const { IAllowList } = compile(readFileSync("contracts/IAllowList.sol", "utf8"));
    const bare = (abi) =>
      JSON.parse(JSON.stringify(abi, (key, value) => (key === "internalType" ? undefined : value)));
    expect(bare(IAllowList.abi)).toEqual(expect.arrayContaining([...allowListAbi]));
    expect(IAllowList.abi).toHaveLength(allowListAbi.length);
  });

  test("only those with a role may send, in the pool and in a block", async () => {
    net = startChartered({ validators: "A", charter: { senders: lists } });
    const transfer = { to: address("bob"), nonce: 0n };
    const refusal = `cannot issue transaction from non-allow listed address: ${address("carol")}`;
    expect(() => net.send("carol", transfer)).toThrow(refusal);
    await expect(net.attempt("carol", transfer)).rejects.toThrow(refusal);
    expect(await net.mine("bob", on(senders, "setEnabled", "carol"))).toMatchObject([
      { eventName: "RoleSet", args: { role: 1n, oldRole: 0n } },
    ]);
    expect(await net.mine("carol", transfer)).toEqual([]);
    // The role is gone by the time that the block comes to this one.
    net.send("bob", { ...on(senders, "setNone", "carol"), maxPriorityFeePerGas: 2n * GWEI });
    const late = net.send("carol", { ...transfer, nonce: 1n });
    await net.run(2);
    expect([await net.receipt(late), net.node("A").pool.size]).toEqual([undefined, 0]);
  });

  test("a manager moves accounts between none and enabled, and only an admin does more", async () => {
    net = startChartered({ validators: "A", charter: { deployers: lists } });
    const outcome = async (...[by, call, name]) =>
      (await net.attempt(by, on(deployers, call, name))).slice(0, 13);
    const attempts = [
      ["alice", "setAdmin", "carol"],
      ["alice", "setNone", "bob"],
      ["bob", "setEnabled", "carol"],
      ["bob", "setManager", "carol"],
      ["bob", "setNone", "alice"],
      ["carol", "setEnabled", "carol"],
    ];
    expect(await Promise.all(attempts.map((attempt) => outcome(...attempt)))).toEqual([
      ...Array(3).fill("0x"),
      ...Array(3).fill("cannot modify"),
    ]);
    const roles = ["alice", "bob", "carol"].map((name) =>
      net.attempt("carol", on(deployers, "readAllowList", name)),
    );
    expect((await Promise.all(roles)).map(Number)).toEqual([2, 3, 0]);
    expect(await net.attempt("carol", on(senders, "readAllowList", "alice"))).toBe("0x");
  });

  test("only a deployer's transaction creates a contract, also through a factory", async () => {
    // Creates an empty contract, and returns its address.
    const factory = `0x${"fa".repeat(20)}`;
    net = startChartered({
      validators: "A",
      charter: { deployers: lists },
      alloc: { [factory]: { code: "0x5f5f5ff05f5260205ff3" } },
    });
    const create = { data: fromHex("0x00") };
    expect(await net.attempt("carol", create)).toBe(
      `tx.origin ${address("carol")} is not authorized to deploy a contract`,
    );
    expect(await net.attempt("bob", create)).toBe("0x");
    const made = async (name) => BigInt(await net.attempt(name, { to: factory, gasLimit: 300_000n })) > 0n;
    expect([await made("carol"), await made("bob")]).toEqual([false, true]);
  });
});
