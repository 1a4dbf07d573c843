import { ErrorCode, RpcError } from "../../jsonrpc/errors.ts";
import { HistoryUnavailableError } from "../../node/chain/history.ts";
import { DecodeError } from "../../primitives/rlp.ts";
import { TransactionError } from "../../primitives/transaction.ts";
import { BusyError } from "../../runtime/semaphore.ts";
import { ArchiveError } from "../../storage/cold-store.ts";
import { StorageFullError } from "../../storage/database.ts";
import { StatePrunedError } from "../../storage/state-log.ts";

/** geth's code for history that a node no longer has (EIP-4444). */
const PRUNED_HISTORY = 4444;

const CODES: [kind: new (...args: never[]) => Error, code: number][] = [
  [TransactionError, ErrorCode.server],
  [DecodeError, ErrorCode.server],
  [StatePrunedError, ErrorCode.server],
  [HistoryUnavailableError, PRUNED_HISTORY],
  [ArchiveError, ErrorCode.unavailable],
  [StorageFullError, ErrorCode.unavailable],
  [BusyError, ErrorCode.limitExceeded],
];

/** The node's errors whose messages are written for callers. Any other is a crash, and gives nothing. */
export function asRpcError(error: unknown): RpcError | undefined {
  if (error instanceof RpcError) return error;
  const [, code] = CODES.find(([kind]) => error instanceof kind) ?? [];
  return code === undefined ? undefined : new RpcError(code, (error as Error).message);
}
