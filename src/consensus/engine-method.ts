import { type Method, methodsThatRun } from "../jsonrpc/method.ts";
import type { BlockId } from "../jsonrpc/schemas.ts";
import type { WorldState } from "../state/world-state.ts";
import type { BlockEntry } from "../storage/block-entry.ts";
import type { Database } from "../storage/database.ts";
import type { ChainReader } from "./chain-reader.ts";

/** The part of a node method's context that an engine's methods get. */
export interface EngineContext {
  readonly node: { readonly chain: ChainReader; readonly db: Database };
  /** Find every block through it, as it decides whether the answer may be cached. */
  readonly blocks: { require(id: BlockId): Promise<BlockEntry>; state(id: BlockId): Promise<WorldState> };
  readonly budget: { charge(ns: number): void };
}

export type EngineMethod = Method<EngineContext> & { readonly runs: "node" };

export const engineMethod = methodsThatRun<EngineContext, "node">("node");
