import type { CallCounts } from "../../api/gateway/call-counts.ts";
import { countPool } from "../../api/methods/txpool.ts";
import type { Node } from "../../node/node.ts";

/** What the object adds to its node's own figures. Like those, they count from when it last woke. */
export interface ObjectCounts {
  alarmsSet: number;
  requests: number;
  readonly calls: CallCounts;
}

export function statusOf(node: Node, counts: ObjectCounts) {
  const { chain, db, cold, peers } = node;
  return {
    head: chain.head.header.number,
    headTime: chain.head.header.timestamp,
    safe: chain.safe,
    finalized: chain.finalized,
    pool: countPool(node),
    databaseBytes: db.sizeBytes,
    databaseShare: db.sizeBytes / node.limits.databaseBytes,
    isFull: node.isFull,
    hasArchive: cold.available,
    rowsRead: db.rowsRead,
    // Each setAlarm is billed as a row.
    rowsWritten: db.rowsWritten + counts.alarmsSet,
    alarms: counts.alarmsSet,
    requests: counts.requests,
    peerCalls: peers.callCount,
    archiveReads: cold.reads,
    archiveWrites: cold.writes,
    calls: counts.calls,
  };
}

export type NodeStatus = ReturnType<typeof statusOf>;
