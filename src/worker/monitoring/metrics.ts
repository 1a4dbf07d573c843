import { addCounts, type CallCounts } from "../../api/gateway/call-counts.ts";
import type { Deployment } from "../deployment.ts";
import { askEveryNode } from "./node-reports.ts";
import type { NodeStatus } from "./node-status.ts";

type Sample = [labels: string, value: number];

const NODE_METRICS: [name: string, help: string, read: (status: NodeStatus) => number][] = [
  ["head_block", "The latest block's number.", (s) => s.head],
  ["head_timestamp_seconds", "The latest block's time.", (s) => s.headTime],
  ["safe_block", "The justified block's number.", (s) => s.safe],
  ["finalized_block", "The finalized block's number.", (s) => s.finalized],
  ["pool_pending", "Transactions that are ready to run.", (s) => s.pool.pending],
  ["pool_queued", "Transactions that wait behind a gap.", (s) => s.pool.queued],
  ["database_bytes", "The size of the node's SQLite database.", (s) => s.databaseBytes],
  ["rows_read_total", "Rows read, by SQLite's count.", (s) => s.rowsRead],
  ["rows_written_total", "Rows written, by SQLite's count, plus alarms set.", (s) => s.rowsWritten],
  ["alarms_total", "Alarms set.", (s) => s.alarms],
  ["object_requests_total", "Calls taken from gateways, hubs and peers.", (s) => s.requests],
  ["peer_calls_total", "Calls made to peers.", (s) => s.peerCalls],
  ["archive_reads_total", "Reads from R2.", (s) => s.archiveReads],
  ["archive_writes_total", "Writes to R2.", (s) => s.archiveWrites],
];

function family(name: string, help: string, samples: Sample[]): string[] {
  return [
    `# HELP rota_${name} ${help}`,
    `# TYPE rota_${name} ${name.endsWith("_total") ? "counter" : "gauge"}`,
    ...samples.map(([labels, value]) => `rota_${name}{${labels}} ${value}`),
  ];
}

export const METRICS_HEADERS = {
  "content-type": "text/plain; version=0.0.4; charset=utf-8",
  "cache-control": "no-store",
};

/** Prometheus text. Labels hold only node names and declared methods, so none needs escaping. */
export async function metrics(deployment: Deployment): Promise<string> {
  const reports = await askEveryNode(deployment);
  const calls: CallCounts = {};
  for (const { status } of reports) addCounts(calls, status?.calls ?? {});
  const byNode = (read: (status: NodeStatus) => number) =>
    reports.flatMap(({ name, status }): Sample[] => (status ? [[`node="${name}"`, read(status)]] : []));
  const byMethod = (column: "calls" | "failures") =>
    Object.entries(calls).map(([method, counts]): Sample => [`method="${method}"`, counts[column]]);
  const lines = [
    ...family(
      "node_up",
      "Whether the node answers.",
      reports.map(({ name, status }) => [`node="${name}"`, status ? 1 : 0]),
    ),
    ...NODE_METRICS.flatMap(([name, help, read]) => family(name, help, byNode(read))),
    ...family("rpc_calls_total", "JSON-RPC calls.", byMethod("calls")),
    ...family("rpc_errors_total", "JSON-RPC calls that ended in an error.", byMethod("failures")),
  ];
  return `${lines.join("\n")}\n`;
}
