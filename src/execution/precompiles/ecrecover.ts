import { EVMError, type ExecResult, type PrecompileInput } from "@ethereumjs/evm";
import { concat, EMPTY_BYTES, fromHex, padLeft, toBigInt } from "../../primitives/bytes.ts";
import { recoverAddress } from "../../primitives/signature.ts";

const GAS = 3000n;
const INPUT_BYTES = 128;

/** EthereumJS's takes any exception for a bad signature, so a fault in this node would fork it from its peers. */
export function ecrecover({ data, gasLimit }: PrecompileInput): ExecResult {
  if (gasLimit < GAS) {
    const exceptionError = new EVMError(EVMError.errorMessages.OUT_OF_GAS);
    return { executionGasUsed: gasLimit, returnValue: EMPTY_BYTES, exceptionError };
  }
  const input = new Uint8Array(INPUT_BYTES);
  input.set(data.subarray(0, INPUT_BYTES));
  const v = toBigInt(input.subarray(32, 64));
  const signature = concat([input.subarray(64), Uint8Array.of(v === 28n ? 1 : 0)]);
  const signer = v === 27n || v === 28n ? recoverAddress(input.subarray(0, 32), signature, true) : undefined;
  return { executionGasUsed: GAS, returnValue: signer ? padLeft(fromHex(signer), 32) : EMPTY_BYTES };
}
