// RLP tests: each value in both directions, and encodings that must be refused.
import { deepStrictEqual, throws } from "node:assert";
import { fromBigInt, toHex, utf8 } from "../../../src/primitives/bytes.ts";
import { DecodeError, encodeRlp, RlpReader } from "../../../src/primitives/rlp.ts";
import { bytes, hex } from "../fixtures/values.ts";
import { type CaseReader, expectSame } from "../runner/case.ts";

/** A large number is written as # and its digits. */
function inputOf(value) {
  if (Array.isArray(value)) return value.map(inputOf);
  if (typeof value === "number") return value;
  return value.startsWith("#") ? BigInt(value.slice(1)) : utf8(value);
}

function hexTreeOf(input) {
  if (Array.isArray(input)) return input.map(hexTreeOf);
  return toHex(input instanceof Uint8Array ? input : fromBigInt(BigInt(input)));
}

function readItem(reader: RlpReader) {
  return reader.atList ? reader.items("list", readItem) : reader.hex("item");
}

function decode(text: string) {
  const reader = RlpReader.sequence(bytes(text), "vector");
  const item = readItem(reader);
  reader.end();
  return item;
}

export const rlpCases: CaseReader = (file) =>
  Object.entries(file).map(([name, { in: value, out }]) => ({
    name,
    run() {
      if (value === "INVALID") return throws(() => decode(out), DecodeError);
      expectSame("the encoding", toHex(encodeRlp(inputOf(value))), hex(out));
      deepStrictEqual(decode(out), hexTreeOf(inputOf(value)));
    },
  }));
