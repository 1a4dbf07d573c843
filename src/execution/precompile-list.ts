import { type Address, fromBigInt, toHex } from "../primitives/bytes.ts";
import type { Fork, Rules } from "../primitives/chain-config.ts";

/** Each precompile's name in EIP-7910, its address, and the fork that brought it. */
const PRECOMPILES: [name: string, address: number, fork?: Fork][] = [
  ["ECREC", 0x01],
  ["SHA256", 0x02],
  ["RIPEMD160", 0x03],
  ["ID", 0x04],
  ["MODEXP", 0x05, "byzantium"],
  ["BN254_ADD", 0x06, "byzantium"],
  ["BN254_MUL", 0x07, "byzantium"],
  ["BN254_PAIRING", 0x08, "byzantium"],
  ["BLAKE2F", 0x09, "istanbul"],
  ["KZG_POINT_EVALUATION", 0x0a, "cancun"],
  ["BLS12_G1ADD", 0x0b, "prague"],
  ["BLS12_G1MSM", 0x0c, "prague"],
  ["BLS12_G2ADD", 0x0d, "prague"],
  ["BLS12_G2MSM", 0x0e, "prague"],
  ["BLS12_PAIRING_CHECK", 0x0f, "prague"],
  ["BLS12_MAP_FP_TO_G1", 0x10, "prague"],
  ["BLS12_MAP_FP2_TO_G2", 0x11, "prague"],
  ["P256VERIFY", 0x100, "osaka"],
];

const known = new WeakMap<Rules, Readonly<Record<string, Address>>>();

/** The addresses of the precompiles in force, by name. */
export function precompilesOf(rules: Rules): Readonly<Record<string, Address>> {
  const precompiles =
    known.get(rules) ??
    Object.fromEntries(
      PRECOMPILES.filter(([, , fork]) => !fork || rules[fork]).map(([name, address]) => [
        name,
        toHex(fromBigInt(BigInt(address), 20)),
      ]),
    );
  known.set(rules, precompiles);
  return precompiles;
}
