import { RLP } from "@ethereumjs/rlp";
import { createTx, createTxFromRLP } from "@ethereumjs/tx";
import { keccak_256 } from "@noble/hashes/sha3.js";
import { describe, expect, test } from "vitest";
import { encodeBlock } from "../../src/primitives/block.ts";
import { concat, fromBigInt, toBigInt, toHex, ZERO_HASH } from "../../src/primitives/bytes.ts";
import { createHeader } from "../../src/primitives/header.ts";
import { keccak } from "../../src/primitives/keccak.ts";
import { DecodeError, encodeRlp, RlpReader } from "../../src/primitives/rlp.ts";
import { CURVE_ORDER, nobleCurve, wasmCurve } from "../../src/primitives/secp256k1.ts";
import { Signer } from "../../src/primitives/signature.ts";
import {
  decodeTransaction,
  encodeTransaction,
  recoverSender,
  TransactionError,
} from "../../src/primitives/transaction.ts";
import { decodeBlock } from "../support/blocks.ts";
import { wasmModule } from "../support/wasm.ts";
import { word } from "./assembler.ts";
import { Random } from "./random.ts";
import { stockCommon } from "./stock.ts";
import { contextAt } from "./world.ts";

const common = stockCommon("prague");

/** Its result, or undefined if it throws an error of one of these classes. */
function attempt(work, ...allowed) {
  try {
    return work();
  } catch (error) {
    if (!allowed.some((kind) => error instanceof kind)) throw error;
    return undefined;
  }
}

function damage(random, bytes) {
  const at = random.below(bytes.length);
  const [before, after] = [bytes.subarray(0, at), bytes.subarray(at + 1)];
  const byte = random.pick([
    0,
    0x7f,
    0x80,
    0x81,
    0xb7,
    0xb8,
    0xbf,
    0xc0,
    0xf8,
    0xff,
    bytes[at] + 1,
    bytes[at] - 1,
  ]);
  const replaced = [before, Uint8Array.of(byte), after];
  const inserted = [before, Uint8Array.of(byte, bytes[at]), after];
  return concat(random.pick([replaced, replaced, replaced, inserted, [before, after], [before]]));
}

test("Wasm keccak agrees with noble at every length around its block and buffer sizes", () => {
  const data = new Random(1).bytes(40_000);
  for (const length of [...Array(280).keys(), 16_383, 16_384, 16_385, 32_768, 39_990]) {
    const part = data.subarray(length % 7, (length % 7) + length);
    expect(toHex(keccak(part))).toBe(toHex(keccak_256(part)));
  }
});

describe("libsecp256k1 agrees with noble", () => {
  const wasm = wasmCurve(wasmModule("secp256k1"));
  const random = new Random(2);

  test("in signing and recovering", () => {
    for (const digest of [
      word(0),
      word(CURVE_ORDER),
      ...Array.from({ length: 30 }, () => random.bytes(32)),
    ]) {
      const key = random.bytes(32);
      const signature = wasm.sign(digest, key);
      // For a digest past the order, one in 2^128, the two derive different nonces. Both are valid.
      if (toBigInt(digest) < CURVE_ORDER) expect(signature).toEqual(nobleCurve.sign(digest, key));
      expect(wasm.recover(digest, signature)).toEqual(new Signer(key).publicKey);
      expect(wasm.recover(digest, signature)).toEqual(nobleCurve.recover(digest, signature));
    }
  });

  test("on arbitrary signatures, about half of which name no point", () => {
    const scalar = () => random.pick([1n, 2n, CURVE_ORDER - 1n, random.bigint(32), random.bigint(32)]);
    const recovered = Array.from({ length: 60 }, () => {
      const [digest, signature] = [
        word(scalar()),
        concat([word(scalar()), word(scalar()), Uint8Array.of(random.below(2))]),
      ];
      const key = wasm.recover(digest, signature);
      expect(key).toEqual(nobleCurve.recover(digest, signature));
      return key !== undefined;
    });
    expect(new Set(recovered).size).toBe(2);
  });

  test("that the point at infinity is no key", () => {
    const generatorX = 0x79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798n;
    const signature = concat([word(generatorX), word(1), Uint8Array.of(0)]);
    expect([wasm, nobleCurve].map((curve) => curve.recover(word(1), signature))).toEqual([
      undefined,
      undefined,
    ]);
  });
});

test("integers survive the trip to bytes and back at every length", () => {
  for (let bits = 0n; bits <= 264n; bits++) {
    for (const value of [2n ** bits - 1n, 2n ** bits]) {
      expect(toBigInt(fromBigInt(value))).toBe(value);
      expect(toHex(encodeRlp(value))).toBe(toHex(RLP.encode(value)));
    }
  }
});

describe("RLP agrees with @ethereumjs/rlp", () => {
  const tree = (random, depth = 0) =>
    depth < 3 && random.oneIn(2)
      ? random.list(4, () => tree(random, depth + 1))
      : random.pick([
          random.bytes(random.pick([0, 1, 1, 2, 55, 56, 255, 256])),
          random.bigint(random.below(33)),
          random.below(300),
        ]);
  const readItem = (list) => (list.atList ? list.items("list", readItem) : list.bytes("item"));

  function decode(bytes) {
    const reader = RlpReader.sequence(bytes, "input");
    const item = readItem(reader);
    reader.end();
    return item;
  }

  test("in encoding", () => {
    const random = new Random(3);
    for (const input of [new Uint8Array(65_536), ...Array.from({ length: 400 }, () => tree(random))]) {
      expect(toHex(encodeRlp(input))).toBe(toHex(RLP.encode(input)));
    }
  });

  test("in what it takes as canonical", () => {
    const random = new Random(4);
    for (let i = 0; i < 2000; i++) {
      const bytes = damage(random, encodeRlp([tree(random)]));
      const stock = attempt(() => toHex(RLP.encode(RLP.decode(bytes))), Error);
      const ours = attempt(() => toHex(RLP.encode(decode(bytes))), DecodeError);
      expect(ours, toHex(bytes)).toBe(stock === toHex(bytes) ? stock : undefined);
    }
  });
});

function randomTransaction(random) {
  const type = random.pick([0, 1, 2, 4]);
  const hex = (length) => toHex(random.bytes(length));
  const quantity = (most) => toHex(fromBigInt(random.bigint(random.below(most + 1))));
  const fee = random.bigint(random.below(12));
  const authorization = () => ({
    chainId: quantity(32),
    address: hex(20),
    nonce: quantity(7),
    yParity: "0x01",
    r: quantity(32),
    s: quantity(31),
  });
  const fields = {
    type,
    nonce: random.bigint(random.below(8)),
    gasLimit: random.bigint(random.below(8)),
    to: type === 4 || random.below(4) ? hex(20) : undefined,
    value: random.bigint(random.below(33)),
    data: random.bytes(random.pick([0, 1, 55, 56, 300])),
    ...(type < 2 ? { gasPrice: fee } : { maxFeePerGas: fee, maxPriorityFeePerGas: fee / 3n }),
    ...(type > 0 && {
      accessList: random.list(2, () => ({ address: hex(20), storageKeys: random.list(2, () => hex(32)) })),
    }),
    ...(type === 4 && { authorizationList: [authorization(), ...random.list(1, authorization)] }),
  };
  return createTx(fields, { common: type === 0 && random.oneIn(2) ? stockCommon("homestead") : common }).sign(
    random.bytes(32),
  );
}

describe("transactions", () => {
  const random = new Random(5);
  const signed = Array.from({ length: 40 }, () => randomTransaction(random));

  function expectSameReading(tx, stock) {
    expect(tx).toMatchObject({
      type: stock.type,
      hash: toHex(stock.hash()),
      from: stock.getSenderAddress().toString(),
      nonce: stock.nonce,
      gasLimit: stock.gasLimit,
      to: stock.to?.toString(),
      value: stock.value,
      maxFeePerGas: stock.maxFeePerGas ?? stock.gasPrice,
      maxPriorityFeePerGas: stock.maxPriorityFeePerGas ?? stock.gasPrice,
      accessList: stock.toJSON().accessList ?? [],
    });
    expect(toHex(tx.data)).toBe(toHex(stock.data));
    expect(toHex(encodeTransaction(tx))).toBe(toHex(stock.serialize()));
  }

  test("are read as @ethereumjs/tx reads them", () => {
    for (const stock of signed) expectSameReading(recoverSender(decodeTransaction(stock.serialize())), stock);
  });

  test("that are damaged get a clear error, or have exactly one encoding and the library's reading", () => {
    let compared = 0;
    for (let i = 0; i < 3000; i++) {
      const raw = damage(random, random.pick(signed).serialize());
      const decoded = attempt(() => decodeTransaction(raw), DecodeError);
      if (decoded) expect(toHex(encodeTransaction(decoded))).toBe(toHex(raw));
      if (!decoded || i % 20 > 0) continue;
      const tx = attempt(() => recoverSender(decoded), TransactionError);
      // The library also refuses some that we refuse later, such as one for another chain.
      const stock = attempt(() => createTxFromRLP(raw, { common }), Error);
      if (stock && !tx) expect(() => stock.getSenderAddress()).toThrow();
      if (stock && tx) expectSameReading(tx, stock);
      if (stock && tx) compared++;
    }
    expect(compared).toBeGreaterThan(20);
  });

  test("in a damaged block get a clear error, or the block has exactly one encoding", () => {
    const roots = {
      unclesHash: ZERO_HASH,
      stateRoot: ZERO_HASH,
      transactionsRoot: ZERO_HASH,
      receiptsRoot: ZERO_HASH,
    };
    const header = createHeader({
      ...contextAt("london").header,
      ...roots,
      logsBloom: new Uint8Array(256),
      gasUsed: 1n,
    });
    const withdrawals = [{ index: 1n, validatorIndex: 300n, address: header.coinbase, amountGwei: 0n }];
    for (let i = 0; i < 3000; i++) {
      const transactions = random.list(3, () => ({ raw: random.pick(signed).serialize() }));
      const raw = damage(
        random,
        encodeBlock({ header, transactions, uncles: random.list(1, () => header), withdrawals }),
      );
      const block = attempt(() => decodeBlock(raw), DecodeError);
      if (block)
        expect(Buffer.from(encodeBlock({ ...block, header: createHeader(block.header) })).equals(raw)).toBe(
          true,
        );
    }
  });

  test("nested 50,000 deep are refused without recursion", () => {
    const depth = 50_000;
    const prefixes = Array.from({ length: depth }, (_, i) =>
      concat([Uint8Array.of(0xfa), fromBigInt(BigInt(4 * (depth - i - 1) + 70_000), 3)]),
    );
    const raw = concat([...prefixes, new Uint8Array(70_000)]);
    expect(() => decodeTransaction(raw)).toThrow(/transaction\.nonce is a list/);
    expect(() => decodeBlock(raw)).toThrow(DecodeError);
  });
});
