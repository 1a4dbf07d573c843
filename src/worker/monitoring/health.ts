import { systemClock } from "../../runtime/clock.ts";
import { Deadline } from "../../runtime/deadline.ts";
import type { Deployment } from "../deployment.ts";
import { askEveryNode, type NodeReport } from "./node-reports.ts";
import { deploymentWarnings, hasKeys } from "./warnings.ts";

const STALE_SLOTS = 10;
const MIN_STALE_SECONDS = 30;
const FINALITY_LAG_BLOCKS = 32;
const LAGGING_BLOCKS = 10;
const MAX_PEER_WARNINGS = 3;
const ASK_TIMEOUT_MS = 2000;
/** With no bucket nothing leaves the database, so the warning comes early. */
const SHARE_TO_WARN = { withArchive: 0.7, withoutArchive: 0.5 };

/** 503 when no node has a recent head. Lesser troubles are warnings in a 200. */
export async function health(deployment: Deployment): Promise<Response> {
  const reports = await askEveryNode(deployment);
  const { schedule } = deployment.engine;
  const [best] = reports.flatMap(({ status }) => status ?? []).sort((a, b) => b.head - a.head);
  const headAgeSeconds = best && Math.max(0, Math.floor(Date.now() / 1000) - best.headTime);
  const staleSeconds = schedule
    ? Math.max(MIN_STALE_SECONDS, STALE_SLOTS * schedule.slotSeconds)
    : Number.POSITIVE_INFINITY;
  const status = headAgeSeconds === undefined ? "down" : headAgeSeconds > staleSeconds ? "stale" : "ok";
  const warnings = reports.flatMap((report) => warningsOf(report, best?.head ?? 0));
  if (best && best.head - best.finalized > FINALITY_LAG_BLOCKS) {
    warnings.push(`finality is ${best.head - best.finalized} blocks behind the head`);
  }
  const leader = best && reports.find((report) => report.status === best);
  warnings.push(...deploymentWarnings(deployment, await electorateAt(deployment, leader?.name)));
  warnings.push(...(await peerWarnings(deployment)));
  const nodes = reports.map(({ name, status }) => ({
    name,
    up: status !== undefined,
    head: status?.head,
    finalized: status?.finalized,
    databaseBytes: status?.databaseBytes,
  }));
  return Response.json(
    { status, head: best?.head, headAgeSeconds, finalized: best?.finalized, warnings, nodes },
    { status: status === "ok" ? 200 : 503, headers: { "cache-control": "no-store" } },
  );
}

/** A node that fails between two calls costs only the warnings about keys. */
async function electorateAt(deployment: Deployment, node: string | undefined) {
  const member = deployment.members.find(({ name }) => name === node);
  if (!member || !hasKeys(deployment)) return undefined;
  return Deadline.after(systemClock, ASK_TIMEOUT_MS)
    .enforce(member.stub().electorate())
    .catch(() => undefined);
}

/** Each kind once, and no URL: anyone can ask, and `PEERS` may be private. `admin_peers` names them. */
async function peerWarnings({ gateway }: Deployment): Promise<string[]> {
  const peers = await Deadline.after(systemClock, ASK_TIMEOUT_MS)
    .enforce(gateway.gatekeeper.ask((stub) => stub.peers()))
    .catch(() => []);
  const kinds = new Set(peers.flatMap(({ warning }) => warning ?? []));
  return [...kinds].slice(0, MAX_PEER_WARNINGS).map((warning) => `a peer has other rules: ${warning}`);
}

function warningsOf({ name, status, error }: NodeReport, bestHead: number): string[] {
  if (!status) return [`${name} is down: ${error}`];
  const warnings: string[] = [];
  const used = `${name} has used ${Math.floor(status.databaseShare * 100)}% of its database`;
  if (status.isFull) warnings.push(`${name} is full: it serves reads but takes no blocks or transactions`);
  else if (!status.hasArchive && status.databaseShare >= SHARE_TO_WARN.withoutArchive) {
    warnings.push(`${used}: bind an R2 bucket as ARCHIVE, so that old blocks can leave`);
  } else if (status.databaseShare >= SHARE_TO_WARN.withArchive) warnings.push(used);
  if (bestHead - status.head > LAGGING_BLOCKS)
    warnings.push(`${name} is ${bestHead - status.head} blocks behind`);
  return warnings;
}
