import { type Address, concat, fromHex, toHex } from "../primitives/bytes.ts";
import { keccak } from "../primitives/keccak.ts";
import { encodeRlp } from "../primitives/rlp.ts";

const CREATE2_PREFIX = Uint8Array.of(0xff);

/** Where a deployment or CREATE puts its contract. `nonce` is the creator's, before it is raised. */
export function createAddress(creator: Address, nonce: bigint): Address {
  return hashedAddress(encodeRlp([creator, nonce]));
}

/** EIP-1014. */
export function create2Address(creator: Address, salt: Uint8Array, initCode: Uint8Array): Address {
  return hashedAddress(concat([CREATE2_PREFIX, fromHex(creator), salt, keccak(initCode)]));
}

function hashedAddress(preimage: Uint8Array): Address {
  return toHex(keccak(preimage).subarray(12));
}
