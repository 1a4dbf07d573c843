import type { MessageLimits } from "../jsonrpc/dispatcher.ts";

/** The bounds on what one caller may ask. Each is a setting. */
export interface Limits extends MessageLimits {
  readonly maxBodyBytes: number;
  readonly maxTransactionBytes: number;
  /** In wei. There is no cap without it. */
  readonly maxTransactionFee: bigint | undefined;
  readonly maxCallGas: number;
  readonly maxCallWorkMs: number;
  readonly maxTraceBytes: number;
  readonly maxLogResults: number;
  readonly maxLogRange: number;
  readonly maxPoolTransactions: number;
  readonly maxQueuedPerSender: number;
  readonly maxFilters: number;
  readonly maxSubscriptions: number;
  readonly maxSocketBacklogBytes: number;
}
