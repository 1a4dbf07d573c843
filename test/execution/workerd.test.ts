// The other tests run under Node. This one shows that the Worker installs and can start each Wasm module.
import { bls12_381 } from "@noble/curves/bls12-381.js";
import { afterAll, beforeAll, expect, test } from "vitest";
import { concat, fromHex, padLeft, toHex } from "../../src/primitives/bytes.ts";
import { Signer } from "../../src/primitives/signature.ts";
import { startChain, type TestChain } from "../support/chain.ts";
import { word } from "./assembler.ts";
import * as input from "./precompile-inputs.ts";
import { blsG1, blsG2, bnG1, bnG2, PRECOMPILES } from "./precompile-inputs.ts";
import { addressOf } from "./world.ts";

let chain: TestChain;
beforeAll(async () => {
  chain = await startChain();
});
afterAll(() => chain?.stop());

const opening = input.kzgOpening(2n, 3n, 4n);

function call(name, parts) {
  return chain.rpc("eth_call", { to: addressOf(PRECOMPILES[name]), data: toHex(concat(parts)) }, "latest");
}

test.each([
  ["ecrecover", [input.ecrecoverInput(word(5), word(6))], padLeft(fromHex(new Signer(word(6)).address), 32)],
  ["bn254Mul", [bnG1(2n), word(3)], bnG1(6n)],
  ["bn254Pairing", [bnG1(2n), bnG2(3n), bnG1(-6n), bnG2(1n)], word(1)],
  ["blsG2Msm", [blsG2(2n), word(3)], blsG2(6n)],
  ["blsPairing", [blsG1(2n), blsG2(3n), blsG1(-6n), blsG2(1n)], word(1)],
  ["kzg", [input.kzgInput(opening)], concat([word(4096), word(bls12_381.fields.Fr.ORDER)])],
  ["p256Verify", [input.p256Input(word(5), word(6))], word(1)],
])("%s works in workerd", async (name, parts, expected) => {
  expect(await call(name, parts)).toBe(toHex(expected));
});

test("a wrong KZG proof fails the call, and not the node", async () => {
  await expect(call("kzg", [input.kzgInput({ ...opening, y: 0n })])).rejects.toThrow("kzg proof invalid");
});
