import * as v from "valibot";
import { type Address, fromHex, type Hash, type Hex } from "../primitives/bytes.ts";

// Schemas for parameters. Each turns wire JSON into the node's own form: lower-case hex, bigint or bytes.
// They take every spelling that geth's decoders take, such as "" for no bytes or for zero.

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
  hexText("bytes", /^(0[xX][\da-fA-F]*)?$/, NOT_BYTES),
  v.check((text) => text.length % 2 === 0, NOT_BYTES),
  v.transform(fromHex),
);

function quantityText(bits: number, { mayBeEmpty = true } = {}) {
  const quantity = `0[xX](0|[1-9a-fA-F][\\da-fA-F]{0,${bits / 4 - 1}})`;
  const pattern = new RegExp(mayBeEmpty ? `^(${quantity})?$` : `^${quantity}$`);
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

/** A number above 2^53 loses digits, but is past the end either way. */
const toNumber = v.transform((text: Hex) => Number(text));

/** A position in a list. */
export const index: v.GenericSchema<Hex, number> = v.pipe(quantityText(64), toNumber);

const NOT_COUNT = "must be a whole number, in hex or decimal";

/** A count that clients send as a plain number, or as text in hex or decimal. */
export const count = v.union(
  [
    v.pipe(hexText("count", /^(0[xX]0*[\da-fA-F]{1,16}|0*\d{0,20})$/, NOT_COUNT), toNumber),
    v.pipe(v.number(), v.integer("must be whole"), v.minValue(0, "must not be negative")),
  ],
  NOT_COUNT,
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

export const NOT_OBJECT = "must be an object";

/**
 * An object read as Go reads one: a field's name may be in any letter case, the last spelling counts, a null
 * is a field left out, and unknown fields are ignored.
 */
export function object<const Entries extends v.ObjectEntries>(
  entries: Entries,
): v.ObjectSchema<Entries, v.ErrorMessage<v.ObjectIssue>> {
  const schema = v.object(entries, (issue) => (issue.path ? "is required" : NOT_OBJECT));
  const names = new Map(
    Object.keys(entries).flatMap((name) => [name, name.toLowerCase()].map((key) => [key, name])),
  );
  const nameOf = (key: string) => names.get(key) ?? names.get(key.toLowerCase());
  const respell = (sent: Record<string, unknown>) => {
    const known = new Map(Object.entries(sent).map(([key, value]) => [nameOf(key), value]));
    return Object.fromEntries([...known].filter(([name, value]) => name && value !== null));
  };
  const inPlainForm = (sent: unknown) => {
    // valibot would read an array as an object with no fields.
    if (typeof sent !== "object" || sent === null || Array.isArray(sent)) return null;
    const fields = sent as Record<string, unknown>;
    for (const key in fields)
      if (fields[key] === null || (nameOf(key) ?? key) !== key) return respell(fields);
    return fields;
  };
  // A step ahead of the schema would hide it from OpenRPC.
  const run: (typeof schema)["~run"] = ({ value }, config) =>
    schema["~run"]({ value: inPlainForm(value) }, config);
  return { ...schema, "~run": run };
}

type Present<Entries extends v.ObjectEntries> = { [Key in keyof Entries]?: v.InferOutput<Entries[Key]> };
type Sent<Entries extends v.ObjectEntries> = { [Key in keyof Entries]?: v.InferInput<Entries[Key]> | null };

/** An `object` whose fields may each be left out. */
export function fields<const Entries extends v.ObjectEntries>(entries: Entries) {
  const nullish = Object.entries(entries).map(([key, schema]) => [key, v.nullish(schema as v.GenericSchema)]);
  return object(Object.fromEntries(nullish)) as unknown as v.GenericSchema<Sent<Entries>, Present<Entries>>;
}

const TAGS = ["earliest", "finalized", "safe", "latest", "pending"] as const;
const NOT_BLOCK_NUMBER = `must be a block number in hex, or one of ${TAGS.join(", ")}`;

export type BlockTag = (typeof TAGS)[number];

/** Names a block by tag, by number, or by hash as in EIP-1898. */
export type BlockId = BlockTag | number | { readonly hash: Hash; readonly requireCanonical?: boolean };

const tag = v.picklist(TAGS, NOT_BLOCK_NUMBER);
const height = v.pipe(quantityText(64, { mayBeEmpty: false }), toNumber);

export const blockNumber: v.GenericSchema<BlockTag | Hex, BlockTag | number> = v.union(
  [tag, height],
  NOT_BLOCK_NUMBER,
);

const blockObject = v.pipe(
  fields({ blockNumber, blockHash: hash, requireCanonical: flag }),
  v.check(
    ({ blockNumber, blockHash }) => (blockNumber === undefined) !== !blockHash,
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
    height,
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

/** The size of a message bounds its length. */
export function array<Item extends v.GenericSchema>(item: Item) {
  return v.array(item, "must be an array");
}

export function list<Item extends v.GenericSchema>(
  item: Item,
  maxItems: number,
  tooMany = `must have at most ${maxItems} items`,
) {
  return v.pipe(array(item), v.maxLength(maxItems, tooMany));
}
