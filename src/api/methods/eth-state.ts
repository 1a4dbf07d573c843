import * as v from "valibot";
import { invalidParams, limitExceeded } from "../../jsonrpc/errors.ts";
import * as is from "../../jsonrpc/schemas.ts";
import {
  type Address,
  type Hash,
  padLeft,
  toBigInt,
  toHex,
  toQuantity,
  ZERO_HASH,
} from "../../primitives/bytes.ts";
import { codeHashOf, storageRootOf } from "../../state/account.ts";
import { hashedKey, type WorldState } from "../../state/world-state.ts";
import { nodeMethod } from "../context.ts";
import * as result from "../wire/results.ts";

export const MAX_SLOTS = 1024;
/** A walk down one trie, with its nodes not in the cache. */
export const LOOKUP_NS = 200_000;

const account = ["address", is.address] as const;
const block = ["block", is.optionalBlockId] as const;
const settled = { access: "public", cache: "final" } as const;

/** For a read of one word, whose last parameter is the block. */
function lightAtHead<Method>(method: Method) {
  return {
    ...method,
    isLight: (params: readonly unknown[]) => ["latest", "pending"].includes(params.at(-1) as string),
  };
}

function word(state: WorldState, address: Address, key: Hash): Hash {
  return toHex(padLeft(state.storage(address, key), 32));
}

/** geth echoes a key of 32 bytes as it is, and any shorter one as a quantity. */
const proofKey = v.pipe(
  v.nullable(is.storageKeyText, "0x"),
  v.transform((text) => {
    const key = is.padKey(text);
    return { key, shown: text.replace(/^0x/i, "").length === 64 ? key : toQuantity(BigInt(key)) };
  }),
);

const proof = v.array(result.bytes);

export const stateMethods = [
  lightAtHead(
    nodeMethod({
      name: "eth_getBalance",
      summary: "An account's balance in wei.",
      params: [account, block],
      result: result.quantity,
      ...settled,
      handler: async ([address, id], { blocks }) => toQuantity((await blocks.state(id)).balance(address)),
    }),
  ),
  lightAtHead(
    nodeMethod({
      name: "eth_getTransactionCount",
      summary: "An account's nonce. At `pending` it counts transactions that wait in the pool.",
      params: [account, block],
      result: result.quantity,
      ...settled,
      handler: async ([address, id], { node, blocks }) =>
        toQuantity(
          id === "pending" ? node.pool.pendingNonce(address) : (await blocks.state(id)).nonce(address),
        ),
    }),
  ),
  nodeMethod({
    name: "eth_getCode",
    summary: "An account's code.",
    params: [account, block],
    result: result.bytes,
    ...settled,
    handler: async ([address, id], { blocks }) => toHex((await blocks.state(id)).code(address)),
  }),
  lightAtHead(
    nodeMethod({
      name: "eth_getStorageAt",
      summary: "One word of an account's storage.",
      params: [account, ["key", v.nullable(is.storageKey, "0x")], block],
      result: result.hash,
      ...settled,
      handler: async ([address, key, id], { blocks }) => word(await blocks.state(id), address, key),
    }),
  ),
  nodeMethod({
    name: "eth_getStorageValues",
    summary: "Up to 1,024 words of storage, from any accounts.",
    params: [
      ["keysByAddress", v.record(is.address, v.nullable(is.array(is.storageKey), []), is.NOT_OBJECT)],
      block,
    ],
    result: v.record(v.string(), v.array(result.hash)),
    ...settled,
    async handler([keysByAddress, id], { blocks, budget }) {
      const requests = Object.entries(keysByAddress) as [Address, Hash[]][];
      const slots = requests.reduce((sum, [, keys]) => sum + keys.length, 0);
      if (slots === 0) throw invalidParams("empty request");
      if (slots > MAX_SLOTS) throw limitExceeded(`too many slots: limit ${MAX_SLOTS}`);
      budget.charge(slots * LOOKUP_NS);
      const state = await blocks.state(id);
      return Object.fromEntries(
        requests.map(([address, keys]) => [address, keys.map((key) => word(state, address, key))]),
      );
    },
  }),
  nodeMethod({
    name: "eth_getProof",
    summary: "Merkle proofs of an account and some of its storage (EIP-1186).",
    params: [account, ["keys", v.nullable(is.list(proofKey, MAX_SLOTS), [])], block],
    result: result.named(
      "account proof",
      v.object({
        address: result.address,
        accountProof: proof,
        balance: result.quantity,
        codeHash: result.hash,
        nonce: result.quantity,
        storageHash: result.hash,
        storageProof: v.array(v.object({ key: v.string(), value: result.quantity, proof })),
      }),
    ),
    ...settled,
    async handler([address, keys, id], { blocks, budget }) {
      budget.charge(keys.length * LOOKUP_NS);
      const state = await blocks.state(id);
      const found = state.account(address);
      const storage = state.storageTrie(address);
      return {
        address,
        accountProof: state.flush().proof(hashedKey(address)).map(toHex),
        balance: toQuantity(state.balance(address)),
        codeHash: found ? toHex(codeHashOf(found)) : ZERO_HASH,
        nonce: toQuantity(state.nonce(address)),
        storageHash: found ? toHex(storageRootOf(found)) : ZERO_HASH,
        storageProof: keys.map(({ key, shown }) => ({
          key: shown,
          value: toQuantity(toBigInt(state.storage(address, key))),
          proof: storage.proof(hashedKey(key)).map(toHex),
        })),
      };
    },
  }),
] as const;
