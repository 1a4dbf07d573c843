import type { Hash } from "../../primitives/bytes.ts";
import { heldBytes, type LogFilter } from "../wire/log-filter.ts";

export type Topic =
  | { readonly kind: "newHeads" | "syncing" }
  | { readonly kind: "logs"; readonly criteria: LogFilter }
  /** An empty list matches any transaction. */
  | { readonly kind: "transactionReceipts"; readonly hashes: readonly Hash[] }
  | { readonly kind: "newPendingTransactions"; readonly full: boolean };

export function topicBytes(topic: Topic): number {
  if (topic.kind === "transactionReceipts") return heldBytes({ addresses: [], topics: [topic.hashes] });
  return heldBytes(topic.kind === "logs" ? topic.criteria : undefined);
}
