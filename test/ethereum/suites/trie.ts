// Trie tests: writes and deletions, judged by the root.
import { basename } from "node:path";
import { toHex, utf8 } from "../../../src/primitives/bytes.ts";
import { keccak } from "../../../src/primitives/keccak.ts";
import { NO_SOURCE, Trie } from "../../../src/state/trie.ts";
import { bytes } from "../fixtures/values.ts";
import { type CaseReader, expectSame } from "../runner/case.ts";

function bytesOf(text: string): Uint8Array {
  return text.startsWith("0x") ? bytes(text) : utf8(text);
}

function rootOf(changes: [string, string | null][], hashesKeys: boolean): string {
  let trie = new Trie(NO_SOURCE);
  for (const [text, value] of changes) {
    const key = toHex(hashesKeys ? keccak(bytesOf(text)) : bytesOf(text)).slice(2);
    trie = value ? trie.put(key, bytesOf(value)) : trie.delete(key);
  }
  return trie.hash();
}

export const trieCases: CaseReader = (file, path) =>
  Object.entries(file).map(([name, { in: changes, root }]) => ({
    name,
    run() {
      // An object's entries may come in any order.
      const orders = Array.isArray(changes)
        ? [changes]
        : [Object.entries(changes), Object.entries(changes).reverse()];
      for (const order of orders) expectSame("the root", rootOf(order, /secure/i.test(basename(path))), root);
    },
  }));
