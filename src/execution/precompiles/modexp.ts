import { EVMError, type ExecResult } from "@ethereumjs/evm";
import { EMPTY_BYTES, fromBigInt, toBigInt } from "../../primitives/bytes.ts";
import type { Rules } from "../../primitives/chain-config.ts";
import type { BlockContext } from "../block-context.ts";

// EIP-198. EthereumJS shifts the whole exponent for each of its bits, so that its time grows with the
// square of a length that gas prices in proportion.

const HEADER_BYTES = 96;
/** EIP-7823. */
const MAX_OPERAND_BYTES = 1024n;
/** Below this, the product of two residues is exact in a number. */
const SMALL_MODULUS = 2n ** 26n;

function larger(a: bigint, b: bigint): bigint {
  return a > b ? a : b;
}

/** The input is read as if zeros followed it for ever. */
function readNumber(data: Uint8Array, start: number, size: number): bigint {
  const present = data.subarray(start, start + size);
  return toBigInt(present) << BigInt(8 * (size - present.length));
}

/** EIP-198, repriced by EIP-2565 and EIP-7883. */
function gasFor(rules: Rules, size: bigint, exponentSize: bigint, exponentHead: bigint): bigint {
  const tailBits = larger(exponentSize - 32n, 0n) * (rules.osaka ? 16n : 8n);
  const iterations = larger(tailBits + BigInt(exponentHead.toString(2).length - 1), 1n);
  const words = (size + 7n) / 8n;
  if (rules.osaka) return larger(500n, iterations * (size <= 32n ? 16n : 2n * words * words));
  if (rules.berlin) return larger(200n, (iterations * words * words) / 3n);
  const square = size * size;
  if (size <= 64n) return (iterations * square) / 20n;
  const complexity = size <= 1024n ? square / 4n + 96n * size - 3072n : square / 16n + 480n * size - 199_680n;
  return (iterations * complexity) / 20n;
}

/** Four bits of the exponent at a time. */
function power(base: bigint, exponent: Uint8Array, modulus: bigint): bigint {
  const powers = [1n, base];
  const raised = (n: number): bigint => {
    powers[n] ??= (n % 2 ? raised(n - 1) * base : raised(n / 2) ** 2n) % modulus;
    return powers[n];
  };
  let result = 1n;
  for (const byte of exponent) {
    for (let shift = 4; shift >= 0; shift -= 4) {
      for (let i = 0; i < 4; i++) result = (result * result) % modulus;
      const digit = (byte >> shift) & 15;
      if (digit) result = (result * raised(digit)) % modulus;
    }
  }
  return result % modulus;
}

/** Before Berlin, one unit of gas buys up to twenty bits of exponent when the modulus is this small. */
function smallPower(base: number, exponent: Uint8Array, modulus: number): bigint {
  const reduce = (product: number) => product - Math.floor(product / modulus) * modulus;
  let result = reduce(1);
  for (const byte of exponent) {
    for (let bit = 128; bit > 0; bit >>= 1) {
      result = reduce(result * result);
      if (byte & bit) result = reduce(result * base);
    }
  }
  return BigInt(result);
}

function workNs(size: number, exponent: Uint8Array, modulus: bigint): number {
  const multiplyNs = 15 + 1.7 * size + 0.035 * size * size;
  const first = exponent.findIndex(Boolean);
  const bits = first < 0 ? 0 : 8 * (exponent.length - first) - (Math.clz32(exponent[first] as number) - 24);
  const exponentNs =
    modulus < SMALL_MODULUS ? 100 * exponent.length : 1.3 * bits * multiplyNs + 150 * exponent.length;
  return 2000 + 2 * multiplyNs + exponentNs;
}

export function modexp({ rules, meter }: BlockContext, data: Uint8Array, gasLimit: bigint): ExecResult {
  const [baseSize = 0n, exponentSize = 0n, modulusSize = 0n] = [0, 32, 64].map((at) =>
    readNumber(data, at, 32),
  );
  const size = larger(baseSize, modulusSize);
  const exponentAt = HEADER_BYTES + Number(baseSize);
  const gas = gasFor(
    rules,
    size,
    exponentSize,
    readNumber(data, exponentAt, Math.min(Number(exponentSize), 32)),
  );
  if (gas > gasLimit || (rules.osaka && larger(size, exponentSize) > MAX_OPERAND_BYTES)) {
    const exceptionError = new EVMError(EVMError.errorMessages.OUT_OF_GAS);
    return { executionGasUsed: gasLimit, returnValue: EMPTY_BYTES, exceptionError };
  }
  const modulusAt = exponentAt + Number(exponentSize);
  const modulus = readNumber(data, modulusAt, Number(modulusSize));
  if (modulus === 0n) return { executionGasUsed: gas, returnValue: new Uint8Array(Number(modulusSize)) };
  // The modulus comes last, so with any of it present the other two are whole.
  const exponent = data.subarray(exponentAt, modulusAt);
  meter.charge(workNs(Number(size), exponent, modulus));
  const base = readNumber(data, HEADER_BYTES, Number(baseSize)) % modulus;
  const result =
    modulus < SMALL_MODULUS
      ? smallPower(Number(base), exponent, Number(modulus))
      : power(base, exponent, modulus);
  return { executionGasUsed: gas, returnValue: fromBigInt(result, Number(modulusSize)) };
}
