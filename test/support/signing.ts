import { signRequest } from "../../src/jsonrpc/signed-request.ts";
import { keccak } from "../../src/primitives/keccak.ts";
import { Signer } from "../../src/primitives/signature.ts";

export const keyNamed = (name: string) => keccak(new TextEncoder().encode(`test key ${name}`));
export const signerOf = (name: string) => new Signer(keyNamed(name));

let count = 0;

/** Nanoseconds, and never the same twice. */
export function freshNonce(offsetMs = 0): string {
  return `${Date.now() + offsetMs}${String(++count).padStart(6, "0")}`;
}

/** The parameters of a signed call to the deployment `id`. */
export function signed(signer, id, method, args = [], { nonce = freshNonce(), form = "address" } = {}) {
  return signRequest(signer, form, method, nonce, [id, ...args]);
}
