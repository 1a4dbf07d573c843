import { RLP } from "@ethereumjs/rlp";
import { fromHex } from "../primitives/bytes.ts";
import { EMPTY_CODE_HASH } from "../primitives/keccak.ts";
import { RlpReader } from "../primitives/rlp.ts";
import { EMPTY_ROOT_BYTES } from "./trie.ts";
import { type Child, hashOf, type TrieNode } from "./trie-node.ts";

export interface Account {
  readonly nonce: bigint;
  readonly balance: bigint;
  /** The root of its storage trie, as of the last flush. */
  readonly storage: Child | undefined;
  readonly code: Child | undefined;
}

export const MAX_BALANCE = 2n ** 256n - 1n;

export const EMPTY_ACCOUNT: Account = { nonce: 0n, balance: 0n, storage: undefined, code: undefined };

const EMPTY_CODE_HASH_BYTES = fromHex(EMPTY_CODE_HASH);

export function storageRootOf(account: Account): Uint8Array {
  return account.storage ? hashOf(account.storage) : EMPTY_ROOT_BYTES;
}

export function codeHashOf(account: Account): Uint8Array {
  return account.code ? hashOf(account.code) : EMPTY_CODE_HASH_BYTES;
}

/** EIP-161. */
export function isEmpty(account: Account): boolean {
  return account.nonce === 0n && account.balance === 0n && !account.code;
}

export function encodeAccount(account: Account): Uint8Array {
  return RLP.encode([account.nonce, account.balance, storageRootOf(account), codeHashOf(account)]);
}

export function decodeAccount(leaf: TrieNode): Account {
  const fields = RlpReader.list(leaf.value, "account");
  const [storage, code] = leaf.children;
  return { nonce: fields.bigint("nonce"), balance: fields.bigint("balance"), storage, code };
}

/** Whether nothing has changed. The EVM rewrites every account that it calls, mostly as it was. */
export function sameAccount(a: Account | undefined, b: Account | undefined): boolean {
  if (!a || !b) return a === b;
  return a.nonce === b.nonce && a.balance === b.balance && a.storage === b.storage && a.code === b.code;
}
