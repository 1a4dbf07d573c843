import { EVMError, type PrecompileFunc } from "@ethereumjs/evm";
import { readUint } from "../../primitives/bytes.ts";
import type { BlockContext } from "../block-context.ts";
import { blake2f } from "./blake2f.ts";
import { ecrecover } from "./ecrecover.ts";
import { modexp } from "./modexp.ts";

const MODEXP = 0x05;
const REPLACED: Readonly<Record<number, PrecompileFunc>> = { 1: ecrecover, 9: blake2f };

function linear(fixedNs: number, itemNs = 0, itemBytes = 1) {
  return (data: Uint8Array) => fixedNs + itemNs * Math.floor(data.length / itemBytes);
}

/** What each costs on the reference machine, by address; `npm run bench:heavy` compares these with the clock. */
const WORK_NS: Readonly<Record<number, (data: Uint8Array) => number>> = {
  1: linear(145_000), // ecrecover
  2: linear(1500, 4), // SHA-256
  3: linear(4000, 12), // RIPEMD-160
  4: linear(300, 0.3), // identity
  6: linear(10_000), // bn254 add
  7: linear(190_000), // bn254 multiply
  8: linear(1_500_000, 1_500_000, 192), // bn254 pairing
  9: (data) => 3000 + (data.length < 4 ? 0 : 150 * readUint(data, 0, 4)), // BLAKE2 F
  10: linear(8_000_000), // KZG point evaluation
  11: linear(15_000), // BLS12-381 G1 add
  12: linear(100_000, 430_000, 160), // G1 multi-scalar multiplication
  13: linear(25_000), // G2 add
  14: linear(200_000, 750_000, 288), // G2 multi-scalar multiplication
  15: linear(2_500_000, 1_700_000, 384), // pairing
  16: linear(200_000), // map to G1
  17: linear(1_200_000), // map to G2
  256: linear(1_000_000), // P-256 verify
};

/** No precompile is slower than this, so a call with too little gas to start is not counted as if it ran. */
const MAX_NS_PER_GAS = 500;

/** Makes each of the EVM's precompiles count its work before it starts. */
export function meterPrecompiles(
  precompiles: Map<string, PrecompileFunc>,
  context: () => BlockContext,
): void {
  for (const [address, run] of precompiles) {
    const number = Number.parseInt(address, 16);
    if (number === MODEXP) {
      precompiles.set(address, ({ data, gasLimit }) => modexp(context(), data, gasLimit));
      continue;
    }
    const workNs = WORK_NS[number];
    if (!workNs) throw new Error(`precompile 0x${address} has no work figure`);
    precompiles.set(address, async (input) => {
      context().meter.charge(Math.min(workNs(input.data), MAX_NS_PER_GAS * Number(input.gasLimit)));
      const result = await (REPLACED[number] ?? run)(input);
      // No precompile reverts. EthereumJS says so when a backend throws, and that fault is this node's own:
      // to pass it off as the call's failure would fork the node from its peers.
      if (result.exceptionError?.error === EVMError.errorMessages.REVERT) {
        throw new Error(`precompile 0x${address} could not run: is mcl.wasm installed with useWasmMcl?`);
      }
      return result;
    });
  }
}
