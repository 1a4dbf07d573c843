// geth's precompile vectors, each called by a contract with exactly the gas that it should need.
import { basename } from "node:path";
import { runTransaction } from "../../../src/execution/run-transaction.ts";
import { toHex } from "../../../src/primitives/bytes.ts";
import { assemble, op } from "../../execution/assembler.ts";
import { CONTRACT, FUNDED, message, stateWith } from "../../execution/world.ts";
import { contextOf } from "../fixtures/context.ts";
import { configOf } from "../fixtures/forks.ts";
import { bytes, hex } from "../fixtures/values.ts";
import { type CaseReader, expectSame } from "../runner/case.ts";

/** By file name: the address, and a fork with the file's prices. */
const TARGETS: Record<string, [address: number, fork: string]> = {
  modexp: [0x05, "Byzantium"],
  modexp_eip2565: [0x05, "Berlin"],
  bn256Add: [0x06, "Osaka"],
  bn256ScalarMul: [0x07, "Osaka"],
  bn256Pairing: [0x08, "Osaka"],
  blake2F: [0x09, "Osaka"],
  blsG1Add: [0x0b, "Osaka"],
  blsG1Mul: [0x0c, "Osaka"],
  blsG1MultiExp: [0x0c, "Osaka"],
  blsG2Add: [0x0d, "Osaka"],
  blsG2Mul: [0x0e, "Osaka"],
  blsG2MultiExp: [0x0e, "Osaka"],
  blsMapG1: [0x10, "Osaka"],
  blsMapG2: [0x11, "Osaka"],
  p256Verify: [0x100, "Osaka"],
};

/** For a vector that must fail for its input, and not for its gas. */
const AMPLE_GAS = 100_000_000;

/** Gives the output, or "a failure". */
async function call(address: number, fork: string, input: string, gas: number): Promise<string> {
  const code = assemble(
    op("CALLDATACOPY", 0, 0, "CALLDATASIZE"),
    op("MSTORE8", 0, op("STATICCALL", gas, address, 0, "CALLDATASIZE", 0, 0)),
    op("RETURNDATACOPY", 1, 0, "RETURNDATASIZE"),
    op("RETURN", 0, op("ADD", 1, "RETURNDATASIZE")),
  );
  const state = stateWith({ ...FUNDED, [CONTRACT]: { code } });
  const tx = message({ data: bytes(input), gasLimit: BigInt(2 * (gas + AMPLE_GAS)) });
  const { error, output } = await runTransaction(state, contextOf(configOf(fork)), tx);
  expectSame("the caller's error", error, undefined);
  return output[0] === 1 ? toHex(output.subarray(1)) : "a failure";
}

export const precompileCases: CaseReader = (file, path) => {
  const target = TARGETS[basename(path, ".json").replace("fail-", "")];
  if (!target) throw new Error("its name is not that of a precompile");
  return file.map(({ Name, Input, Expected, ExpectedError, Gas }) => ({
    name: Name,
    fork: target[1],
    async run() {
      const resultWith = (gas: number) => call(...target, Input, gas);
      if (ExpectedError) return expectSame("the result", await resultWith(AMPLE_GAS), "a failure");
      expectSame("the result", await resultWith(Gas), hex(Expected));
      if (Gas > 0) expectSame("the result with one gas less", await resultWith(Gas - 1), "a failure");
    },
  }));
};
