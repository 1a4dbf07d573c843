import { encodeFunctionData, pad } from "viem";
import { expect, test } from "vitest";
import { dposCall } from "../../../../sim/accounts.ts";
import { fromHex } from "../../../../src/primitives/bytes.ts";
import { ALLOW_LIST_ADDRESSES, allowListAbi, DPOS_ADDRESS } from "../../../../src/primitives/dpos-abi.ts";
import { address } from "../../../support/network.ts";
import { BOND, startChartered } from "./harness.ts";

// A call can override the state with what no block could have made.

test("a bond that the system contract cannot pay is a revert", async () => {
  const net = startChartered({ validators: "A", dpos: { epochInterval: 2 } });
  await net.mine("E", { ...dposCall("bond"), value: BOND });
  await net.elections(6);
  const state = net.state("A");
  state.update(DPOS_ADDRESS, { balance: 0n });
  expect(await net.attempt("E", dposCall("withdrawBond"), state)).toBe(
    "the system contract's balance is short",
  );
});

test("an unknown role is none", async () => {
  const net = startChartered({ validators: "A", charter: { deployers: { admins: [address("A")] } } });
  const [state, to] = [net.state("A"), ALLOW_LIST_ADDRESSES.deployers];
  state.setStorage(to, pad(address("B")), Uint8Array.of(9));
  const data = encodeFunctionData({ abi: allowListAbi, functionName: "readAllowList", args: [address("B")] });
  expect(BigInt(await net.attempt("A", { to, data: fromHex(data) }, state))).toBe(0n);
});
