import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { EMPTY_BYTES, readUint, writeUint } from "../primitives/bytes.ts";
import { keccak } from "../primitives/keccak.ts";
import { Encoded, encodeRlp } from "../primitives/rlp.ts";
import type { Append } from "../storage/state-log.ts";

// Nodes are stored by position, not by hash. A parent holds a link to each child:
//
//   reference (33 bytes) | offset (7) | oldest (7) | length (4)
//
// The reference is what Ethereum's encoding of the parent holds: the child's hash as an RLP string, or the
// child itself if it is under 32 bytes. `oldest` is the lowest offset anywhere below the link, which tells
// pruning what the log must keep without counting references. A record is
//
//   kind (1) | bitmap of children (2) | links | path length (1) | path in hex-prefix form | value

export const Kind = { branch: 0, extension: 1, leaf: 2, code: 3, roots: 4 } as const;
export type Kind = (typeof Kind)[keyof typeof Kind];

const LINK_BYTES = 51;
const REFERENCE_BYTES = 33;
const OFFSET_AT = 33;
const OLDEST_AT = 40;
const LENGTH_AT = 47;
const LINKS_AT = 3;
const HASH_PREFIX = 0xa0;
const EMPTY_STRING = 0x80;

export interface NodeSource {
  /** How many reads so far have missed its cache. */
  readonly fetches?: number;
  read(offset: number, length: number): Uint8Array;
}

/** A child in the log. It is a view of its parent's record, to save a copy for each of sixteen siblings. */
export class Link {
  readonly bytes: Uint8Array;
  readonly at: number;

  constructor(bytes: Uint8Array, at = 0) {
    this.bytes = bytes;
    this.at = at;
  }

  get oldest(): number {
    return readUint(this.bytes, this.at + OLDEST_AT, 7);
  }

  read(source: NodeSource): Uint8Array {
    return source.read(
      readUint(this.bytes, this.at + OFFSET_AT, 7),
      readUint(this.bytes, this.at + LENGTH_AT, 4),
    );
  }

  encode(): Uint8Array {
    return this.bytes.slice(this.at, this.at + LINK_BYTES);
  }
}

export type Child = Link | TrieNode;
export type Children = readonly (Child | undefined)[];

const NO_CHILDREN: Children = [];

/** A node in memory. It never changes, so old roots stay valid. */
export class TrieNode {
  readonly kind: Kind;
  /** Hex digits. */
  readonly path: string;
  readonly value: Uint8Array;
  /** A leaf's children are no part of its hash: they locate an account's storage and code. */
  readonly children: Children;
  /** Known once hashed. Only its first 33 bytes count. */
  reference: Uint8Array | undefined;

  constructor(kind: Kind, path: string, value: Uint8Array, children = NO_CHILDREN) {
    this.kind = kind;
    this.path = path;
    this.value = value;
    this.children = children;
    this.reference = undefined;
  }
}

export function load(source: NodeSource, child: Child): TrieNode {
  return child instanceof Link ? decodeRecord(child.read(source)) : child;
}

export function decodeRecord(record: Uint8Array): TrieNode {
  const kind = record[0] as Kind;
  const children: (Link | undefined)[] = [];
  let at = LINKS_AT;
  for (let bitmap = readUint(record, 1, 2); bitmap > 0; bitmap >>= 1) {
    children.push(bitmap & 1 ? new Link(record, at) : undefined);
    if (bitmap & 1) at += LINK_BYTES;
  }
  if (kind === Kind.branch) return new TrieNode(kind, "", EMPTY_BYTES, children);
  const valueAt = at + 1 + (record[at] as number);
  return new TrieNode(kind, decodePath(record.subarray(at + 1, valueAt)), record.subarray(valueAt), children);
}

/** One child of a stored branch, without decoding the others. */
export function branchChild(record: Uint8Array, nibble: number): Link | undefined {
  const bitmap = readUint(record, 1, 2);
  if (!(bitmap & (1 << nibble))) return undefined;
  let at = LINKS_AT;
  for (let before = bitmap & ((1 << nibble) - 1); before > 0; before &= before - 1) at += LINK_BYTES;
  return new Link(record, at);
}

function encodePath({ kind, path }: TrieNode): Uint8Array {
  if (kind !== Kind.leaf && kind !== Kind.extension) return EMPTY_BYTES;
  const flag = kind === Kind.leaf ? 2 : 0;
  return hexToBytes(path.length % 2 ? `${flag + 1}${path}` : `${flag}0${path}`);
}

export function decodePath(hexPrefix: Uint8Array): string {
  return bytesToHex(hexPrefix).slice((hexPrefix[0] ?? 0) & 0x10 ? 1 : 2);
}

function referenceLength(firstByte: number): number {
  return firstByte === HASH_PREFIX ? REFERENCE_BYTES : firstByte - 0xc0 + 1;
}

function copy(from: Uint8Array, start: number, length: number, to: Uint8Array, at: number): void {
  for (let i = 0; i < length; i++) to[at + i] = from[start + i] as number;
}

/** Writes a child's reference and returns its length. */
function putReference(child: Child, to: Uint8Array, at: number): number {
  const from = child instanceof Link ? child.bytes : referenceOf(child);
  const start = child instanceof Link ? child.at : 0;
  const length = referenceLength(from[start] as number);
  copy(from, start, length, to, at);
  return length;
}

const BRANCH_PAYLOAD_AT = 3;
const branchBuffer = new Uint8Array(BRANCH_PAYLOAD_AT + 16 * REFERENCE_BYTES + 1);

/** The result is valid until the next call. */
function encodeBranch(children: Children): Uint8Array {
  // Children first: they use the same buffer.
  for (const child of children) if (child instanceof TrieNode) referenceOf(child);
  let end = BRANCH_PAYLOAD_AT;
  for (let nibble = 0; nibble <= 16; nibble++) {
    const child = children[nibble];
    if (child) end += putReference(child, branchBuffer, end);
    else branchBuffer[end++] = EMPTY_STRING;
  }
  const length = end - BRANCH_PAYLOAD_AT;
  const sizeBytes = length < 56 ? 0 : length < 256 ? 1 : 2;
  const start = BRANCH_PAYLOAD_AT - 1 - sizeBytes;
  branchBuffer[start] = sizeBytes ? 0xf7 + sizeBytes : 0xc0 + length;
  writeUint(branchBuffer, start + 1, sizeBytes, length);
  return branchBuffer.subarray(start, end);
}

/** What a node's hash is taken over. */
export function encodeNode(node: TrieNode): Uint8Array {
  switch (node.kind) {
    case Kind.branch:
      return encodeBranch(node.children).slice();
    case Kind.extension: {
      const reference = new Uint8Array(REFERENCE_BYTES);
      const length = putReference(node.children[0] as Child, reference, 0);
      return encodeRlp([encodePath(node), new Encoded(reference.slice(0, length))]);
    }
    case Kind.leaf:
      return encodeRlp([encodePath(node), node.value]);
    default:
      return node.value;
  }
}

function referenceOf(node: TrieNode): Uint8Array {
  if (node.reference) return node.reference;
  const encoding = node.kind === Kind.branch ? encodeBranch(node.children) : encodeNode(node);
  const reference = new Uint8Array(REFERENCE_BYTES);
  if (encoding.length < 32 && node.kind <= Kind.leaf) {
    reference.set(encoding);
  } else {
    reference[0] = HASH_PREFIX;
    reference.set(keccak(encoding), 1);
  }
  node.reference = reference;
  return reference;
}

export function hashOf(child: Child): Uint8Array {
  const from = child instanceof Link ? child.bytes : referenceOf(child);
  const start = child instanceof Link ? child.at : 0;
  const first = from[start] as number;
  if (first === HASH_PREFIX) return from.slice(start + 1, start + REFERENCE_BYTES);
  return keccak(from.slice(start, start + referenceLength(first)));
}

/** Appends every node that is only in memory, children before parents. */
export function store(child: Child, append: Append): Link {
  if (child instanceof Link) return child;
  const link = new Uint8Array(LINK_BYTES);
  storeInto(child, append, link, 0);
  return new Link(link);
}

/** Writes the node's link at `to[at]`, and returns its `oldest`. */
function storeInto(node: TrieNode, append: Append, to: Uint8Array, at: number): number {
  const path = encodePath(node);
  const { children } = node;
  let bitmap = 0;
  let end = LINKS_AT;
  for (let index = 0; index < children.length; index++) {
    if (!children[index]) continue;
    bitmap |= 1 << index;
    end += LINK_BYTES;
  }
  const record = new Uint8Array(end + 1 + path.length + node.value.length);
  record[0] = node.kind;
  writeUint(record, 1, 2, bitmap);
  record[end] = path.length;
  record.set(path, end + 1);
  record.set(node.value, end + 1 + path.length);
  let oldest = Number.POSITIVE_INFINITY;
  let linkAt = LINKS_AT;
  for (const child of children) {
    if (!child) continue;
    if (child instanceof Link) copy(child.bytes, child.at, LINK_BYTES, record, linkAt);
    oldest = Math.min(
      oldest,
      child instanceof Link ? child.oldest : storeInto(child, append, record, linkAt),
    );
    linkAt += LINK_BYTES;
  }
  const offset = append(record);
  oldest = Math.min(oldest, offset);
  putReference(node, to, at);
  writeUint(to, at + OFFSET_AT, 7, offset);
  writeUint(to, at + OLDEST_AT, 7, oldest);
  writeUint(to, at + LENGTH_AT, 4, record.length);
  return oldest;
}
