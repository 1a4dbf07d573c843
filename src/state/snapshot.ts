import { concat, EMPTY_BYTES, equalBytes, fromHex, type Hash, split, toHex } from "../primitives/bytes.ts";
import { EMPTY_CODE_HASH, EMPTY_TRIE_ROOT, keccak } from "../primitives/keccak.ts";
import { encodeRlp, RlpReader } from "../primitives/rlp.ts";
import type { Append } from "../storage/state-log.ts";
import {
  type Child,
  decodePath,
  encodeNode,
  Kind,
  Link,
  load,
  type NodeSource,
  store,
  TrieNode,
} from "./trie-node.ts";

// A snapshot is every node of a state in depth-first order, parents first. So the receiver knows each
// node's hash before it arrives, and checks it at once. Its whole progress is the stack of unfinished nodes.

/** The child indexes that lead from the roots to the next node. */
export type SnapshotCursor = readonly number[];

export class SnapshotError extends Error {
  override name = "SnapshotError";
}

/** Nodes from `cursor` on, until they pass `maxBytes`. */
export function readSnapshot(
  source: NodeSource,
  roots: Child,
  cursor: SnapshotCursor,
  maxBytes: number,
): Uint8Array[] {
  const nodes: Uint8Array[] = [];
  let bytes = 0;
  const visit = (child: Child, skip: SnapshotCursor): void => {
    const node = load(source, child);
    if (skip.length === 0) {
      const encoding = encodeNode(node);
      nodes.push(encoding);
      bytes += encoding.length;
    }
    const [first = 0, ...deeper] = skip;
    for (let index = first; index < node.children.length && bytes < maxBytes; index++) {
      const below = node.children[index];
      if (below) visit(below, index === first ? deeper : []);
    }
  };
  visit(roots, cursor);
  return nodes;
}

const Role = { roots: 0, accountTrie: 1, otherTrie: 2, code: 3 } as const;
type Role = (typeof Role)[keyof typeof Role];

interface Awaited {
  readonly index: number;
  readonly role: Role;
  readonly hash: Uint8Array;
}

interface Unfinished {
  readonly role: Role;
  readonly encoding: Uint8Array;
  readonly node: TrieNode;
  readonly awaited: readonly Awaited[];
  /** The children stored so far. */
  readonly links: Link[];
}

export class SnapshotReceiver {
  readonly #stack: Unfinished[];
  #result: Link | undefined;

  private constructor(stack: Unfinished[]) {
    this.#stack = stack;
  }

  /** `roots` are the state root and then the engine's, from a trusted header. */
  static start(roots: readonly Hash[]): SnapshotReceiver {
    return new SnapshotReceiver([parse(Role.roots, concat(roots.map(fromHex)))]);
  }

  static resume(progress: Uint8Array): SnapshotReceiver {
    const stack = RlpReader.sequence(progress, "progress").items("stack", (list) =>
      list.record("node", (fields) => {
        const unfinished = parse(fields.number("role") as Role, fields.bytes("encoding"));
        unfinished.links.push(...fields.items("links", (links) => new Link(links.bytes("link"))));
        return unfinished;
      }),
    );
    return new SnapshotReceiver(stack);
  }

  progress(): Uint8Array {
    return encodeRlp(
      this.#stack.map((top) => [top.role, top.encoding, top.links.map((link) => link.encode())]),
    );
  }

  get cursor(): SnapshotCursor {
    return this.#stack.map((top) => top.awaited[top.links.length]?.index ?? 0);
  }

  /** The link to the whole state, once the last node is in. */
  get result(): Link | undefined {
    return this.#result;
  }

  accept(encoding: Uint8Array, append: Append): void {
    const parent = this.#stack.at(-1);
    const awaited = parent?.awaited[parent.links.length];
    if (!awaited) throw new SnapshotError("snapshot has nodes past its end");
    if (!equalBytes(keccak(encoding), awaited.hash)) {
      throw new SnapshotError(`snapshot node does not have the hash ${toHex(awaited.hash)}`);
    }
    this.#stack.push(parse(awaited.role, encoding));
    for (
      let top = this.#stack.at(-1);
      top && top.links.length === top.awaited.length;
      top = this.#stack.at(-1)
    ) {
      this.#stack.pop();
      const children: Link[] = [];
      for (const [i, { index }] of top.awaited.entries()) children[index] = top.links[i] as Link;
      const link = store(new TrieNode(top.node.kind, top.node.path, top.node.value, children), append);
      if (!this.#stack.at(-1)?.links.push(link)) this.#result = link;
    }
  }
}

function parse(role: Role, encoding: Uint8Array): Unfinished {
  const awaited: Awaited[] = [];
  const expect = (index: number, childRole: Role, hash: Uint8Array, none?: Hash) => {
    if (hash.length > 0 && toHex(hash) !== none) awaited.push({ index, role: childRole, hash });
  };
  const finish = (kind: Kind, path = "", value = EMPTY_BYTES): Unfinished => {
    return { role, encoding, node: new TrieNode(kind, path, value), awaited, links: [] };
  };
  if (role === Role.code) return finish(Kind.code, "", encoding);
  if (role === Role.roots) {
    for (const [index, root] of split(encoding, 32).entries()) {
      expect(index, index === 0 ? Role.accountTrie : Role.otherTrie, root, EMPTY_TRIE_ROOT);
    }
    return finish(Kind.roots);
  }
  const items = RlpReader.sequence(encoding, "node").items("node", (list) => list.raw("item"));
  if (items.length === 17) {
    for (const [index, item] of items.entries()) expect(index, role, referencedHash(item));
    return finish(Kind.branch);
  }
  const fields = RlpReader.list(encoding, "node");
  const path = fields.bytes("path");
  if (!((path[0] ?? 0) & 0x20)) {
    expect(0, role, referencedHash(fields.raw("child")));
    return finish(Kind.extension, decodePath(path));
  }
  const value = fields.bytes("value");
  if (role === Role.accountTrie) {
    const account = RlpReader.list(value, "account");
    account.raw("nonce");
    account.raw("balance");
    expect(0, Role.otherTrie, account.bytes("storageRoot"), EMPTY_TRIE_ROOT);
    expect(1, Role.code, account.bytes("codeHash"), EMPTY_CODE_HASH);
  }
  return finish(Kind.leaf, decodePath(path), value);
}

/** A child is given by its hash, or stands in its parent if it is small. Empty for no child. */
function referencedHash(item: Uint8Array): Uint8Array {
  const reader = RlpReader.sequence(item, "child");
  return reader.atList ? keccak(item) : reader.bytes("hash");
}
