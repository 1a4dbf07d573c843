import { afterEach, expect, test, vi } from "vitest";
import { signerNamed } from "../../../../sim/accounts.ts";
import { reseal } from "../../../../sim/faults/byzantine.ts";
import { nextMix } from "../../../../src/consensus/dpos/charter/randao.ts";
import { decodeExtra, encodeExtra } from "../../../../src/consensus/dpos/extra-data.ts";
import { fromBigInt, toHex } from "../../../../src/primitives/bytes.ts";
import { Signer } from "../../../../src/primitives/signature.ts";
import { address } from "../../../support/network.ts";
import { startChartered } from "./harness.ts";

let net;
afterEach(() => {
  vi.restoreAllMocks();
  expect(net.errors).toEqual([]);
});

test("PREVRANDAO differs in every block, and a producer has no choice in it", async () => {
  // Stores PREVRANDAO.
  const contract = `0x${"ca".repeat(20)}`;
  net = startChartered({ validators: "AB", alloc: { [contract]: { code: "0x445f55" } } });
  const tx = net.send("alice", { to: contract, gasLimit: 100_000n });
  await net.run(6);
  const { header } = await net.receipt(tx);
  const stored = net.state("A").storage(contract, `0x${"00".repeat(32)}`);
  expect(BigInt(`0x${Buffer.from(stored).toString("hex")}`)).toBe(BigInt(header.mixHash));
  expect(new Set([1, 2, 3, 4, 5, 6].map((n) => net.chain().blocks.main(n).header.mixHash)).size).toBe(6);

  net.partition("A", "B");
  await net.run(2);
  const [minted, before] = [net.chain().head.header, net.chain().blocks.main(6).header];
  const extra = decodeExtra(minted.extraData);
  const forged = (reveal) =>
    reseal(net.chain().stored(minted).encode(), signerNamed("A"), {
      mixHash: nextMix(before.mixHash, reveal),
      extraData: encodeExtra({ ...extra, charter: { ...extra.charter, reveal } }),
    });
  for (const reveal of [new Uint8Array(32), new Uint8Array()]) {
    await expect(net.node("B").importBlock(forged(reveal))).rejects.toThrow("invalid reveal");
  }
  const otherMix = reseal(net.chain().stored(minted).encode(), signerNamed("A"), { mixHash: before.mixHash });
  await expect(net.node("B").importBlock(otherMix)).rejects.toThrow("invalid mixHash");
  expect(await net.node("B").importBlock(forged(extra.charter.reveal))).toBe(true);
});

test("a producer that gets two slots in a row across an election cannot choose the second one's value", async () => {
  net = startChartered({ validators: "AB", dpos: { epochInterval: 4 } });
  const isChosen = (mix) => mix.endsWith("000");
  const [secrets, reveals] = [new Map(), new Map()];
  // Each picks the secret that would give the value it wants, were that revealed in the very next block.
  vi.spyOn(Signer.prototype, "deriveSecret").mockImplementation(function (label) {
    const name = this.address === address("A") ? "A" : "B";
    const key = name + toHex(label);
    if (secrets.has(key)) return reveals.set(name, secrets.get(key)).get(name);
    const mix = nextMix(net.head(name).mixHash, reveals.get(name) ?? new Uint8Array());
    let tries = 0n;
    while (!isChosen(nextMix(mix, fromBigInt(tries, 32)))) tries++;
    return secrets.set(key, fromBigInt(tries, 32)).get(key);
  });
  const headers = [];
  net.chain().joined.add(({ header }) => headers.push(header));
  await net.elections(6);
  const seconds = headers.filter(({ coinbase }, i) => coinbase === headers[i - 1]?.coinbase);
  expect(seconds.length).toBeGreaterThan(0);
  expect(seconds.filter(({ mixHash }) => isChosen(mixHash))).toEqual([]);
});
