import { heldBytes, type LogCriteria } from "../wire/log-filter.ts";

export type Topic =
  | { readonly kind: "newHeads" | "syncing" }
  | { readonly kind: "logs"; readonly criteria: LogCriteria }
  | { readonly kind: "newPendingTransactions"; readonly full: boolean };

export function topicBytes(topic: Topic): number {
  return heldBytes(topic.kind === "logs" ? topic.criteria : undefined);
}
