import type { Address, Hash } from "../../../primitives/bytes.ts";
import type { Trie } from "../../../state/trie.ts";
import type { WorldState } from "../../../state/world-state.ts";
import { TRIE_NAMES, trieNamesOf } from "../extra-data.ts";

// The keys of these tries are not hashed. So a candidate's delegators are neighbours: they can be paged
// through, and dropped all at once.

export type TrieName = (typeof TRIE_NAMES)[number];

export function trie(state: WorldState, name: TrieName): Trie {
  return state.engineTrie(TRIE_NAMES.indexOf(name));
}

export function put(state: WorldState, name: TrieName, key: string, value: Uint8Array): void {
  state.setEngineTrie(TRIE_NAMES.indexOf(name), trie(state, name).put(key, value));
}

/** Removes every key that starts with `prefix`. */
export function remove(state: WorldState, name: TrieName, prefix: string): void {
  state.setEngineTrie(TRIE_NAMES.indexOf(name), trie(state, name).delete(prefix));
}

/** Whether the block that this state belongs to, or an earlier one, has installed the charter. */
export function hasCharter(state: WorldState): boolean {
  return trie(state, "charter").root !== undefined;
}

export function rootsOf(state: WorldState): Hash[] {
  return trieNamesOf(hasCharter(state)).map((name) => trie(state, name).hash());
}

export function keyOf(address: Address): string {
  return address.slice(2);
}
