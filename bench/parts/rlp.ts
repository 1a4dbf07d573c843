// The shapes that a node encodes and decodes most, with the types that it holds them in.
import { RLP } from "@ethereumjs/rlp";
import { toBigInt, toHex, utf8 } from "../../src/primitives/bytes.ts";
import { keccak } from "../../src/primitives/keccak.ts";
import { Encoded, encodeRlp, RlpReader, wrapList } from "../../src/primitives/rlp.ts";
import { type Parts, repeated } from "./part.ts";

const hash = keccak(utf8("any"));
const bytes = (length: number) => Uint8Array.from({ length }, (_, i) => hash[i % 32]);
const [hexHash, address] = [toHex(hash), toHex(bytes(20))];
const times = (count: number, item) => Array(count).fill(item);

const account = [7n, 10n ** 20n, hash, hash];
const leaf = [bytes(30), RLP.encode(account)];
const receipt = [1, 5_100_000n, bytes(256), [[address, times(3, hexHash), hash]]];
const header = [
  ...[hexHash, hexHash, address, hexHash, hexHash, hexHash, bytes(256), 1n, 1_000_000, 30_000_000n],
  ...[4_200_000n, 1_800_000_000, bytes(530), hexHash, toHex(bytes(8)), 7n, hexHash, 0n, 0n, hexHash, hexHash],
];
const ref = [1_000_000, hexHash];
const tip = [...ref, 1_800_000_000, 999_999];
/** As long as a signed token transfer. */
const transactions = times(200, bytes(180));
const rawHeader = RLP.encode(header);
const rawVote = RLP.encode([ref, ref, bytes(65)]);
const rawBlock = wrapList(rawHeader, RLP.encode(transactions), RLP.encode([]), RLP.encode([]));
const items = transactions.map((raw) => [raw, bytes(20)]);

const encoding = (value) => repeated(() => [() => encodeRlp(value), () => RLP.encode(value)]);

/** Both sides turn each field into the type that it has in `value`. */
function decoding(value) {
  const raw = RLP.encode(value);
  const ours = (list: RlpReader, like) => {
    if (Array.isArray(like)) return list.record("list", (fields) => like.map((item) => ours(fields, item)));
    if (typeof like === "string") return list.hex("field");
    return typeof like === "object" ? list.bytes("field") : list.bigint("field");
  };
  const library = (field, like) => {
    if (Array.isArray(like)) return like.map((item, i) => library(field[i], item));
    if (typeof like === "string") return toHex(field);
    return typeof like === "object" ? field : toBigInt(field);
  };
  return repeated(() => [
    () => ours(RlpReader.sequence(raw, "input"), value),
    () => library(RLP.decode(raw), value),
  ]);
}

export const RLP_PARTS: Parts = {
  "RLP, encode a trie index": [200_000, encoding(150)],
  "RLP, encode a storage value": [200_000, encoding(bytes(12))],
  "RLP, encode a balance": [200_000, encoding(10n ** 20n)],
  "RLP, encode a candidate's tally": [100_000, encoding([address, 10n ** 24n])],
  "RLP, encode a vote": [50_000, encoding([ref, ref, bytes(65)])],
  "RLP, encode an account": [100_000, encoding(account)],
  "RLP, encode a trie leaf": [100_000, encoding(leaf)],
  "RLP, encode a receipt": [20_000, encoding(receipt)],
  "RLP, encode a header": [10_000, encoding(header)],
  // The library cannot place an item that is already encoded, so `wrapList` joins its output to those.
  "RLP, encode a block of 200 transactions": [
    1000,
    repeated(() => [
      () => encodeRlp([new Encoded(rawHeader), transactions, [], []]),
      () => wrapList(rawHeader, RLP.encode(transactions), RLP.encode([]), RLP.encode([])),
    ]),
  ],
  "RLP, encode a peer's update with that block": [
    2000,
    repeated(() => {
      const [before, votes] = [[1, hexHash, 0, tip, [[rawBlock, bytes(4000)]]], times(4, rawVote)];
      return [
        () => encodeRlp([...before, votes.map((vote) => new Encoded(vote)), []]),
        () => wrapList(...before.map((field) => RLP.encode(field)), wrapList(...votes), RLP.encode([])),
      ];
    }),
  ],
  "RLP, encode a peer's 200 transactions": [500, encoding([1, hexHash, 1, items])],
  "RLP, decode a storage value": [
    200_000,
    repeated(() => {
      const raw = RLP.encode(bytes(12));
      return [() => RlpReader.sequence(raw, "slot").bytes("value"), () => RLP.decode(raw)];
    }),
  ],
  "RLP, decode an account": [100_000, decoding(account)],
  "RLP, decode a receipt": [20_000, decoding(receipt)],
  "RLP, decode a header": [10_000, decoding(header)],
  "RLP, decode a block of 200 transactions": [1000, decoding([header, transactions, [], []])],
  "RLP, decode a peer's 200 transactions": [500, decoding([1, hexHash, 1, items])],
};
