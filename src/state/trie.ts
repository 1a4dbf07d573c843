import { EMPTY_BYTES, fromHex, type Hash, toHex } from "../primitives/bytes.ts";
import { EMPTY_TRIE_ROOT } from "../primitives/keccak.ts";
import { encodeRlp } from "../primitives/rlp.ts";
import {
  branchChild,
  type Child,
  type Children,
  decodeRecord,
  encodeNode,
  hashOf,
  Kind,
  Link,
  load,
  type NodeSource,
  TrieNode,
} from "./trie-node.ts";

export const EMPTY_ROOT_BYTES = fromHex(EMPTY_TRIE_ROOT);

/** For tries that live only in memory. */
export const NO_SOURCE: NodeSource = {
  read() {
    throw new Error("an in-memory trie has no stored nodes");
  },
};

function nibbleAt(key: string, at: number): number {
  const code = key.charCodeAt(at);
  return code - (code > 57 ? 87 : 48);
}

/**
 * Ethereum's Merkle Patricia trie. A change returns a new trie that shares its untouched nodes, and nothing
 * is hashed until the root is asked for. Keys are lower-case hex digits, and none may be a prefix of another:
 * that holds for every trie in a chain, and spares branches a value.
 */
export class Trie {
  readonly root: Child | undefined;
  readonly #source: NodeSource;

  constructor(source: NodeSource, root?: Child) {
    this.#source = source;
    this.root = root;
  }

  hash(): Hash {
    return this.root ? toHex(hashOf(this.root)) : EMPTY_TRIE_ROOT;
  }

  get(key: string): Uint8Array | undefined {
    return this.leaf(key)?.value;
  }

  leaf(key: string): TrieNode | undefined {
    let child = this.root;
    for (let at = 0; child; ) {
      if (child instanceof Link) {
        const record = child.read(this.#source);
        child = record[0] === Kind.branch ? branchChild(record, nibbleAt(key, at++)) : decodeRecord(record);
      } else if (child.kind === Kind.branch) {
        child = child.children[nibbleAt(key, at++)];
      } else {
        if (!key.startsWith(child.path, at)) return undefined;
        at += child.path.length;
        if (child.kind === Kind.leaf) return at === key.length ? child : undefined;
        child = child.children[0];
      }
    }
    return undefined;
  }

  put(key: string, value: Uint8Array, attached?: Children): Trie {
    return new Trie(this.#source, this.#insert(this.root, key, 0, value, attached));
  }

  /** Removes every key that starts with `prefix`, at the cost of removing one. */
  delete(prefix: string): Trie {
    return new Trie(this.#source, this.#remove(this.root, prefix, 0));
  }

  /** Keys and values in key order, from `start` on. */
  entries(start = ""): Generator<[string, Uint8Array]> {
    return this.#walk(this.root, "", start);
  }

  /** The nodes on the way to `key`, as EIP-1186 lists them. */
  proof(key: string): Uint8Array[] {
    const proof: Uint8Array[] = [];
    let child = this.root;
    for (let at = 0; child; ) {
      const node = load(this.#source, child);
      const encoding = encodeNode(node);
      if (encoding.length >= 32 || proof.length === 0) proof.push(encoding);
      if (node.kind === Kind.leaf || !key.startsWith(node.path, at)) break;
      at += node.path.length;
      child = node.children[node.kind === Kind.branch ? nibbleAt(key, at++) : 0];
    }
    return proof;
  }

  #insert(
    child: Child | undefined,
    key: string,
    at: number,
    value: Uint8Array,
    attached?: Children,
  ): TrieNode {
    if (!child) return new TrieNode(Kind.leaf, key.slice(at), value, attached);
    const node = load(this.#source, child);
    if (node.kind === Kind.branch) {
      if (at >= key.length) throw new Error(`trie key ${key} is a prefix of another`);
      const nibble = nibbleAt(key, at);
      return branch(node.children, nibble, this.#insert(node.children[nibble], key, at + 1, value, attached));
    }
    const { path } = node;
    let shared = 0;
    while (shared < path.length && path.charCodeAt(shared) === key.charCodeAt(at + shared)) shared++;
    if (shared === path.length && node.kind === Kind.extension) {
      return extension(path, this.#insert(node.children[0], key, at + shared, value, attached));
    }
    const keyEnds = at + shared === key.length;
    if (shared === path.length && keyEnds) return new TrieNode(Kind.leaf, path, value, attached);
    if (shared === path.length || keyEnds)
      throw new Error(`trie key ${key} is a prefix of another, or has one`);
    const children: (Child | undefined)[] = [];
    const rest = path.slice(shared + 1);
    children[nibbleAt(path, shared)] =
      rest || node.kind === Kind.leaf ? withPath(node, rest) : node.children[0];
    const added = new TrieNode(Kind.leaf, key.slice(at + shared + 1), value, attached);
    const fork = branch(children, nibbleAt(key, at + shared), added);
    return shared > 0 ? extension(path.slice(0, shared), fork) : fork;
  }

  #remove(child: Child | undefined, prefix: string, at: number): Child | undefined {
    if (!child || at >= prefix.length) return undefined;
    const node = load(this.#source, child);
    if (node.kind !== Kind.branch) {
      if (node.path.startsWith(prefix.slice(at))) return undefined;
      if (node.kind === Kind.leaf || !prefix.startsWith(node.path, at)) return child;
      const below = this.#remove(node.children[0], prefix, at + node.path.length);
      return below === node.children[0] ? child : below && this.#prepend(node.path, below);
    }
    const nibble = nibbleAt(prefix, at);
    const below = this.#remove(node.children[nibble], prefix, at + 1);
    if (below === node.children[nibble]) return child;
    const changed = branch(node.children, nibble, below);
    const first = changed.children.findIndex(Boolean);
    if (first !== changed.children.findLastIndex(Boolean)) return changed;
    return this.#prepend(first.toString(16), changed.children[first] as Child);
  }

  #prepend(path: string, child: Child): TrieNode {
    const node = load(this.#source, child);
    return node.kind === Kind.branch ? extension(path, child) : withPath(node, path + node.path);
  }

  *#walk(child: Child | undefined, path: string, start: string): Generator<[string, Uint8Array]> {
    if (!child || path < start.slice(0, path.length)) return;
    const node = load(this.#source, child);
    if (node.kind === Kind.leaf) {
      if (path + node.path >= start) yield [path + node.path, node.value];
      return;
    }
    for (const [nibble, below] of node.children.entries()) {
      if (below) yield* this.#walk(below, path + (node.path || nibble.toString(16)), start);
    }
  }
}

function branch(children: Children, nibble: number, child: Child | undefined): TrieNode {
  const changed = children.slice();
  changed[nibble] = child;
  return new TrieNode(Kind.branch, "", EMPTY_BYTES, changed);
}

function extension(path: string, child: Child): TrieNode {
  return new TrieNode(Kind.extension, path, EMPTY_BYTES, [child]);
}

function withPath(node: TrieNode, path: string): TrieNode {
  return new TrieNode(node.kind, path, node.value, node.children);
}

/** The root of a block's transactions, receipts or withdrawals. */
export function listRoot(items: readonly Uint8Array[]): Hash {
  let trie = new Trie(NO_SOURCE);
  for (const [index, item] of items.entries()) trie = trie.put(toHex(encodeRlp(index)).slice(2), item);
  return trie.hash();
}
