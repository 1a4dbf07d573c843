import * as v from "valibot";
import { type Address, fromHex, type Hash, type Hex } from "../primitives/bytes.ts";

// Schemas for parameters. Each turns wire JSON into the node's own form: lower-case hex, bigint or bytes.

function hexText(title: string, pattern: RegExp, problem: string) {
  return v.pipe(
    v.string(problem),
    v.regex(pattern, problem),
    v.title(title),
  ) as unknown as v.GenericSchema<Hex>;
}

const lowerCase = v.transform((text: Hex) => text.toLowerCase() as Hex);

export const address: v.GenericSchema<Address> = v.pipe(
  hexText("address", /^0[xX][\da-fA-F]{40}$/, "must be an address: 0x and 40 hex digits"),
  lowerCase,
);

export const hash: v.GenericSchema<Hash> = v.pipe(
  hexText("hash", /^0[xX][\da-fA-F]{64}$/, "must be 32 bytes: 0x and 64 hex digits"),
  lowerCase,
);

const NOT_BYTES = "must be bytes: 0x and an even number of hex digits";

export const bytes: v.GenericSchema<Hex, Uint8Array> = v.pipe(
  hexText("bytes", /^0[xX][\da-fA-F]*$/, NOT_BYTES),
  v.check((text) => text.length % 2 === 0, NOT_BYTES),
  v.transform(fromHex),
);

function quantityText(bits: number) {
  const pattern = new RegExp(`^0[xX](0|[1-9a-fA-F][\\da-fA-F]{0,${bits / 4 - 1}})$`);
  return hexText(
    "quantity",
    pattern,
    `must be a quantity: 0x and hex digits with no leading zero, within ${bits} bits`,
  );
}

export const uint256: v.GenericSchema<Hex, bigint> = v.pipe(
  quantityText(256),
  v.transform((text) => BigInt(text)),
);
export const uint64: v.GenericSchema<Hex, bigint> = v.pipe(
  quantityText(64),
  v.transform((text) => BigInt(text)),
);

/** A block number, position or count. One above 2^53 loses digits, but is past the end either way. */
export const index: v.GenericSchema<Hex, number> = v.pipe(
  quantityText(64),
  v.transform((text) => Number(text)),
);

/** A count that clients send in hex or as a plain number. */
export const count = v.union(
  [index, v.pipe(v.number(), v.safeInteger("must be whole"), v.minValue(0, "must not be negative"))],
  "must be a quantity or a whole number",
);

export const flag = v.boolean("must be true or false");

/** As geth reads it: up to 32 bytes, with or without leading zeros. */
export const storageKeyText = hexText(
  "storage key",
  /^(0[xX])?[\da-fA-F]{0,64}$/,
  "must be a storage key: at most 32 bytes of hex",
);

export function padKey(text: string): Hash {
  return `0x${text.toLowerCase().replace("0x", "").padStart(64, "0")}`;
}

export const storageKey: v.GenericSchema<Hex, Hash> = v.pipe(
  storageKeyText,
  v.transform((text) => padKey(text)),
);

/** The id of a filter or a subscription. */
export const handle = v.pipe(
  v.string("must be a string"),
  v.maxLength(66, "is too long for an id"),
  v.toLowerCase(),
);

const TAGS = ["earliest", "finalized", "safe", "latest", "pending"] as const;
const NOT_BLOCK_NUMBER = `must be a block number in hex, or one of ${TAGS.join(", ")}`;

export type BlockTag = (typeof TAGS)[number];

/** Names a block by tag, by number, or by hash as in EIP-1898. */
export type BlockId = BlockTag | number | { readonly hash: Hash; readonly requireCanonical?: boolean };

const tag = v.picklist(TAGS, NOT_BLOCK_NUMBER);

export const blockNumber: v.GenericSchema<BlockTag | Hex, BlockTag | number> = v.union(
  [tag, index],
  NOT_BLOCK_NUMBER,
);

const blockObject = v.pipe(
  v.object({
    blockNumber: v.nullish(blockNumber),
    blockHash: v.nullish(hash),
    requireCanonical: v.nullish(flag),
  }),
  v.check(
    ({ blockNumber, blockHash }) => (blockNumber === null || blockNumber === undefined) !== !blockHash,
    "must have one of blockHash and blockNumber",
  ),
  v.transform(({ blockNumber, blockHash, requireCanonical }): BlockId => {
    return blockHash
      ? { hash: blockHash, requireCanonical: requireCanonical ?? false }
      : (blockNumber as BlockId);
  }),
);

export const blockId: v.GenericSchema<BlockTag | Hex | v.InferInput<typeof blockObject>, BlockId> = v.union(
  [
    tag,
    index,
    v.pipe(
      hash,
      v.transform((hash) => ({ hash })),
    ),
    blockObject,
  ],
  `${NOT_BLOCK_NUMBER}, or a block hash`,
);

/** The usual last parameter of a state read. */
export const optionalBlockId = v.optional(blockId, "latest");

export function list<Item extends v.GenericSchema>(item: Item, maxItems: number) {
  return v.pipe(
    v.array(item, "must be an array"),
    v.maxLength(maxItems, `must have at most ${maxItems} items`),
  );
}
