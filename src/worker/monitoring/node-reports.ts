import { systemClock } from "../../runtime/clock.ts";
import { Deadline } from "../../runtime/deadline.ts";
import { messageOf } from "../../runtime/logger.ts";
import type { Deployment } from "../deployment.ts";
import type { NodeStatus } from "./node-status.ts";

export interface NodeReport {
  readonly name: string;
  /** One of these two is there. */
  readonly status?: NodeStatus;
  readonly error?: string;
}

const STATUS_TIMEOUT_MS = 5000;

export function askEveryNode({ members, gateway }: Deployment): Promise<NodeReport[]> {
  return Promise.all(
    members.map(({ name, stub }, position) =>
      Deadline.after(systemClock, STATUS_TIMEOUT_MS)
        .enforce(stub().status(position === 0 ? gateway.counter.take() : {}))
        .then(
          (status) => ({ name, status }),
          (error) => ({ name, error: messageOf(error) }),
        ),
    ),
  );
}
