import * as v from "valibot";
import type { CallRequest } from "../../execution/calls/call-request.ts";
import type { BlockOverrides, StateOverrides } from "../../execution/calls/overrides.ts";
import * as is from "../../jsonrpc/schemas.ts";
import { equalBytes, ZERO_ADDRESS } from "../../primitives/bytes.ts";

// The parameters that calls, simulations and traces share.

const authorization = is.object({
  chainId: is.uint256,
  address: is.address,
  nonce: is.uint64,
  yParity: v.pipe(is.uint64, v.maxValue(255n, "must fit in a byte")),
  r: is.uint256,
  s: is.uint256,
});

const callFields = is.fields({
  // geth has no such field, and so takes anything in it.
  type: v.fallback(v.optional(is.count), undefined),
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
  accessList: is.array(is.object({ address: is.address, storageKeys: is.array(is.hash) })),
  blobVersionedHashes: is.array(is.hash),
  authorizationList: is.array(authorization),
});

const call = v.pipe(
  callFields,
  v.check(
    ({ input, data }) => !input || !data?.length || equalBytes(input, data),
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

export const callRequest = v.nullable(call, {});

const storage = v.record(is.hash, is.hash, is.NOT_OBJECT);

export const stateOverrides = v.pipe(
  v.record(
    is.address,
    v.nullable(
      is.fields({
        nonce: is.uint64,
        balance: is.uint256,
        code: is.bytes,
        state: storage,
        stateDiff: storage,
        movePrecompileToAddress: is.address,
      }),
      {},
    ),
    is.NOT_OBJECT,
  ),
  v.transform((overrides) => overrides as StateOverrides),
);

const exactNumber = v.pipe(is.index, v.safeInteger("must be under 2^53"));

const withdrawal = v.pipe(
  is.fields({ index: is.uint64, validatorIndex: is.uint64, address: is.address, amount: is.uint64 }),
  v.transform(({ index = 0n, validatorIndex = 0n, address = ZERO_ADDRESS, amount = 0n }) => ({
    index,
    validatorIndex,
    address,
    amountGwei: amount,
  })),
);

export const blockOverrides = is.fields({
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
  withdrawals: is.array(withdrawal),
}) satisfies v.GenericSchema<unknown, BlockOverrides>;
