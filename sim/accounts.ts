import { type ContractFunctionName, encodeFunctionData } from "viem";
import { concat, EMPTY_BYTES, fromHex, toBigInt, utf8 } from "../src/primitives/bytes.ts";
import { BLOCK_FORKS } from "../src/primitives/chain-config.ts";
import { DPOS_ADDRESS, dposAbi } from "../src/primitives/dpos-abi.ts";
import { keccak } from "../src/primitives/keccak.ts";
import { wrapList } from "../src/primitives/rlp.ts";
import { Signer } from "../src/primitives/signature.ts";
import {
  decodeTransaction,
  encodeTransaction,
  type Transaction,
  type TransactionFields,
  withSender,
} from "../src/primitives/transaction.ts";

export const CHAIN_ID = 7777;
export const ETHER = 10n ** 18n;
export const GWEI = 10n ** 9n;

/** Every fork through Osaka, from the first block. */
export const ALL_FORKS = {
  ...Object.fromEntries(BLOCK_FORKS.map((fork) => [`${fork}Block`, 0])),
  shanghaiTime: 0,
  cancunTime: 0,
  pragueTime: 0,
  osakaTime: 0,
};

const signers = new Map<string, Signer>();

/** The same name always gives the same key. */
export function signerNamed(name: string): Signer {
  const signer = signers.get(name) ?? new Signer(keccak(utf8(name)));
  signers.set(name, signer);
  return signer;
}

/** An EIP-1559 transaction unless `fields` gives another typed kind. */
export function signTransaction(signer: Signer, fields: Partial<TransactionFields>): Transaction {
  const unsigned: TransactionFields = {
    type: 2,
    chainId: BigInt(CHAIN_ID),
    nonce: 0n,
    maxPriorityFeePerGas: GWEI,
    maxFeePerGas: 100n * GWEI,
    gasLimit: fields.data?.length ? 300_000n : 21_000n,
    to: undefined,
    value: 0n,
    data: EMPTY_BYTES,
    accessList: [],
    maxFeePerBlobGas: 0n,
    blobHashes: [],
    authorizations: [],
    v: 0n,
    r: 0n,
    s: 0n,
    ...fields,
  };
  const { raw, signedStart, signedEnd } = decodeTransaction(encodeTransaction(unsigned));
  const signature = signer.sign(
    keccak(concat([raw.subarray(0, 1), wrapList(raw.subarray(signedStart, signedEnd))])),
  );
  const [r, s, v] = [signature.subarray(0, 32), signature.subarray(32, 64), signature.subarray(64)].map(
    toBigInt,
  );
  const signed = encodeTransaction({ ...unsigned, r, s, v } as TransactionFields);
  return withSender(decodeTransaction(signed), signer.address);
}

type DposCall = [ContractFunctionName<typeof dposAbi, "nonpayable" | "payable">, ...unknown[]];

export function dposCall(...[functionName, ...args]: DposCall): Partial<TransactionFields> {
  return {
    to: DPOS_ADDRESS,
    data: fromHex(encodeFunctionData({ abi: dposAbi, functionName, args } as never)),
  };
}
