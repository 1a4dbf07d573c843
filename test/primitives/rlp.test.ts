import { RLP } from "@ethereumjs/rlp";
import { expect, test } from "vitest";
import { toHex } from "../../src/primitives/bytes.ts";
import { DecodeError, Encoded, encodeRlp, RlpReader, wrapList } from "../../src/primitives/rlp.ts";

const around = (value: bigint) => [value - 1n, value, value + 1n];

test("numbers of every size encode as in the library, on both sides of where it takes over", () => {
  const edges = [1n, 7n, 8n, 16n, 32n, 48n, 53n, 56n, 64n, 256n].flatMap((bits) => around(2n ** bits));
  for (const value of [0n, ...edges, ...edges.map(Number)]) {
    expect(toHex(encodeRlp([value])), String(value)).toBe(toHex(RLP.encode([BigInt(value)])));
  }
  for (const value of [-1, -(2n ** 64n)]) expect(() => encodeRlp(value)).toThrow(/negative/);
});

test("an item that is already encoded takes the place of its value", () => {
  for (const length of [0, 1, 50, 56, 300, 70_000]) {
    const item = [new Uint8Array(length), 10n ** 20n];
    const expected = toHex(RLP.encode([1, item]));
    expect(toHex(encodeRlp([1, new Encoded(RLP.encode(item))]))).toBe(expected);
    expect(toHex(wrapList(RLP.encode(1), RLP.encode(item)))).toBe(expected);
  }
});

test("nesting far deeper than the stack is stepped over, or refused by name", () => {
  const depth = 100_000;
  // Each level is a list with a length of three bytes, around a string long enough to make that canonical.
  const core = encodeRlp(new Uint8Array(65_536));
  const nested = new Uint8Array(4 * depth + core.length);
  const view = new DataView(nested.buffer);
  for (let at = 0; at < 4 * depth; at += 4) view.setUint32(at, 0xfa00_0000 + nested.length - at - 4);
  nested.set(core, 4 * depth);
  expect(RlpReader.list(nested, "message").raw("field").length).toBe(nested.length - 4);
  expect(() => RlpReader.list(nested, "message").bytes("field")).toThrow(
    new DecodeError("rlp: message.field is a list"),
  );
});
