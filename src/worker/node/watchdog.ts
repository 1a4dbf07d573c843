import { messageOf } from "../../runtime/logger.ts";
import type { Deployment } from "../deployment.ts";
import { log } from "../log.ts";

const INTERVAL_MS = 60_000;

/** Starts every node that has no alarm, and replaces any alarm that is overdue. */
export async function wakeNodes({ members }: Deployment): Promise<void> {
  await Promise.all(
    members.map(({ stub, name }) =>
      stub()
        .wake()
        .catch((error) => log("error", "node did not wake", { node: name, cause: messageOf(error) })),
    ),
  );
}

const wokenAtMs = new WeakMap<Deployment, number>();

/** Lets any request stand in for the cron trigger, at most as often as that runs. */
export function wakeNodesIfDue(deployment: Deployment, context: Pick<ExecutionContext, "waitUntil">): void {
  const now = Date.now();
  if (now - (wokenAtMs.get(deployment) ?? 0) < INTERVAL_MS) return;
  wokenAtMs.set(deployment, now);
  context.waitUntil(wakeNodes(deployment));
}
