import { type Address, concat, fromHex, type Hex, toHex, utf8 } from "../primitives/bytes.ts";
import { keccak } from "../primitives/keccak.ts";
import { addressOf, recoverAddress, recoverPublicKey, type Signer } from "../primitives/signature.ts";
import { fromBase64, toBase64 } from "./base64.ts";
import { unauthorized } from "./errors.ts";

// vipnode's scheme: params = [signature, identity, nonce, ...args], signed as the method name followed by
// the JSON array [identity, nonce, ...args].

export const NONCE_WINDOW_MS = 15 * 60_000;

export interface SignedRequest {
  /** The signer. A node ID stands for the address of its key, so that both forms share one set of nonces. */
  readonly address: Address;
  /** In lower case without 0x, if the identity was given in that form. */
  readonly nodeId: string | undefined;
  /** The digits as sent. */
  readonly nonce: string;
  readonly args: unknown[];
}

/** `tokens` are the JSON texts of the identity, the nonce and each argument. */
export function signedText(method: string, tokens: readonly string[]): string {
  return `${method}[${tokens.join(",")}]`;
}

/** EIP-191, as `personal_sign` hashes. */
function personalDigest(text: string): Uint8Array {
  const bytes = utf8(text);
  return keccak(concat([utf8(`\x19Ethereum Signed Message:\n${bytes.length}`), bytes]));
}

/** As `personal_sign` does. */
export function signText(signer: Signer, text: string): Hex {
  const signature = signer.sign(personalDigest(text));
  return toHex(signature.with(64, (signature[64] as number) + 27));
}

export function recoverTextSigner(text: string, signature: string): Address | undefined {
  if (!/^(0x)?[\da-f]{130}$/i.test(signature)) return undefined;
  return recoverAddress(personalDigest(text), withParity(fromHex(`0x${signature.slice(-130)}`)));
}

export function nodeIdOf(signer: Signer): string {
  return toHex(signer.publicKey).slice(2);
}

/** Signs a call. Sent through `JSON.stringify`, the returned parameters give the tokens that were signed. */
export function signRequest(
  signer: Signer,
  form: "address" | "nodeId",
  method: string,
  nonce: number | string,
  args: readonly unknown[],
): unknown[] {
  const signed = [form === "address" ? signer.address : nodeIdOf(signer), nonce, ...args];
  const text = method + JSON.stringify(signed);
  if (form === "nodeId") return [toBase64(signer.sign(keccak(utf8(text)))), ...signed];
  return [signText(signer, text), ...signed];
}

/**
 * Checks the signature alone. The caller must still check the recipient (the first argument), that the
 * nonce is fresh (`checkFreshness`) and that it is unused.
 */
export function verifySignedRequest(method: string, tokens: readonly string[]): SignedRequest {
  const [signature, identity] = tokens.slice(0, 2).map((token) => JSON.parse(token) as unknown);
  if (tokens.length < 3 || typeof signature !== "string" || typeof identity !== "string") {
    throw unauthorized("params must be [signature, identity, nonce, ...args]");
  }
  // In quotes too, for libraries that cannot write an integer above 2^53.
  const nonce = /^"?([1-9]\d{0,19})"?$/.exec(tokens[2] as string)?.[1];
  if (!nonce) throw unauthorized("the nonce must be Unix time as a whole number");
  const text = signedText(method, tokens.slice(1));
  const digits = identity.toLowerCase().replace(/^0x/, "");
  if (!/^([\da-f]{40}|[\da-f]{128})$/.test(digits)) {
    throw unauthorized("the identity must be an address or a node ID");
  }
  const nodeId = digits.length === 128 ? digits : undefined;
  const address = nodeId
    ? checkNodeSignature(text, signature, nodeId)
    : checkWalletSignature(text, signature, digits);
  if (!address) throw unauthorized("the signature is not the identity's for this call");
  return { address, nodeId, nonce, args: tokens.slice(3).map((token) => JSON.parse(token)) };
}

function checkWalletSignature(text: string, signature: string, addressDigits: string): Address | undefined {
  const address = recoverTextSigner(text, signature);
  return address === `0x${addressDigits}` ? address : undefined;
}

const BASE64_SIGNATURE_CHARS = 88;

function checkNodeSignature(text: string, signature: string, nodeId: string): Address | undefined {
  const bytes = signature.length <= BASE64_SIGNATURE_CHARS ? fromBase64(signature) : undefined;
  const publicKey = bytes && recoverPublicKey(keccak(utf8(text)), withParity(bytes));
  return publicKey && toHex(publicKey) === `0x${nodeId}` ? addressOf(publicKey) : undefined;
}

/** Wallets end a signature with 27 or 28, and libraries with 0 or 1. */
function withParity(signature: Uint8Array): Uint8Array {
  const last = signature[64] ?? 0;
  return last >= 27 ? signature.with(64, last - 27) : signature;
}

/** The time that a nonce names. Its length tells the unit, for any date from 1973 to 5138. */
export function nonceTimeMs(nonce: string): number {
  if (nonce.length <= 11) return Number(nonce) * 1000;
  return Number(nonce.length <= 14 ? nonce : nonce.slice(0, -6));
}

export function checkFreshness(nonce: string, nowMs: number): void {
  if (Math.abs(nonceTimeMs(nonce) - nowMs) > NONCE_WINDOW_MS) {
    throw unauthorized("the nonce is not within 15 minutes of now");
  }
}
