import * as v from "valibot";
import type { CallRequest } from "../../execution/calls/call-request.ts";
import type { BlockOverrides, StateOverrides } from "../../execution/calls/overrides.ts";
import * as is from "../../jsonrpc/schemas.ts";
import { equalBytes } from "../../primitives/bytes.ts";

// The parameters that calls, simulations and traces share.

const NOT_OBJECT = "must be an object";

type Present<Entries extends v.ObjectEntries> = { [Key in keyof Entries]?: v.InferOutput<Entries[Key]> };
type Sent<Entries extends v.ObjectEntries> = { [Key in keyof Entries]?: v.InferInput<Entries[Key]> | null };

/** valibot reads an array as an object with no fields. A check ahead of the schema would hide it from OpenRPC. */
function refusingArrays<Schema extends v.GenericSchema>(schema: Schema): Schema {
  const run: v.GenericSchema["~run"] = (dataset, config) =>
    schema["~run"](Array.isArray(dataset.value) ? { value: null } : dataset, config);
  return { ...schema, "~run": run };
}

/** An object whose fields may each be left out or null. As in geth, unknown fields are ignored. */
export function fields<const Entries extends v.ObjectEntries>(entries: Entries) {
  const nullish = Object.entries(entries).map(([key, schema]) => [key, v.nullish(schema as v.GenericSchema)]);
  return v.pipe(
    refusingArrays(v.object(Object.fromEntries(nullish), NOT_OBJECT)),
    v.transform((object) => Object.fromEntries(Object.entries(object).filter(([, value]) => value !== null))),
  ) as unknown as v.GenericSchema<Sent<Entries>, Present<Entries>>;
}

/** The size of a message bounds its length. */
export function array<Item extends v.GenericSchema>(item: Item) {
  return v.array(item, "must be an array");
}

function record<const Entries extends v.ObjectEntries>(entries: Entries) {
  return v.object(entries, (issue) => (issue.path ? "is required" : NOT_OBJECT));
}

const authorization = record({
  chainId: is.uint256,
  address: is.address,
  nonce: is.uint64,
  yParity: v.pipe(is.uint64, v.maxValue(255n, "must fit in a byte")),
  r: is.uint256,
  s: is.uint256,
});

const callFields = fields({
  type: is.index,
  from: is.address,
  to: is.address,
  gas: is.uint64,
  gasPrice: is.uint256,
  maxFeePerGas: is.uint256,
  maxPriorityFeePerGas: is.uint256,
  maxFeePerBlobGas: is.uint256,
  value: is.uint256,
  nonce: is.uint64,
  input: is.bytes,
  data: is.bytes,
  chainId: is.uint256,
  accessList: array(record({ address: is.address, storageKeys: array(is.hash) })),
  blobVersionedHashes: array(is.hash),
  authorizationList: array(authorization),
});

export const callRequest = v.pipe(
  callFields,
  v.check(
    ({ input, data }) => !input || !data || equalBytes(input, data),
    'both "data" and "input" are set and not equal',
  ),
  v.transform(
    ({ input, data, blobVersionedHashes, authorizationList, ...rest }): CallRequest & { type?: number } => ({
      ...rest,
      data: input ?? data,
      blobHashes: blobVersionedHashes,
      authorizations: authorizationList,
    }),
  ),
);

const storage = v.record(is.hash, is.hash, NOT_OBJECT);

export const stateOverrides = v.pipe(
  v.record(
    is.address,
    fields({
      nonce: is.uint64,
      balance: is.uint256,
      code: is.bytes,
      state: storage,
      stateDiff: storage,
      movePrecompileToAddress: is.address,
    }),
    NOT_OBJECT,
  ),
  v.transform((overrides) => overrides as StateOverrides),
);

const exactNumber = v.pipe(is.index, v.safeInteger("must be under 2^53"));

const withdrawal = v.pipe(
  record({ index: is.uint64, validatorIndex: is.uint64, address: is.address, amount: is.uint64 }),
  v.transform(({ amount, ...rest }) => ({ ...rest, amountGwei: amount })),
);

export const blockOverrides = fields({
  number: exactNumber,
  time: exactNumber,
  gasLimit: is.uint64,
  feeRecipient: is.address,
  difficulty: is.uint256,
  // The specification has a quantity here, and geth 32 bytes. This takes either.
  prevRandao: is.storageKey,
  baseFeePerGas: is.uint256,
  blobBaseFee: is.uint256,
  beaconRoot: is.hash,
  withdrawals: array(withdrawal),
}) satisfies v.GenericSchema<unknown, BlockOverrides>;
