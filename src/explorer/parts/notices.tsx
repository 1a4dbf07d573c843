import { now } from "../chain/clock.ts";
import { follower, type Status } from "../chain/follower.ts";
import { type Chain, liveChain } from "../chain/live-chain.ts";
import { whole } from "../format.ts";
import { useStore } from "../store.ts";
import { Action } from "./layout.tsx";

/** Finality trails the head by two blocks when all is well. */
const STALLED_BLOCKS = 8;
const STALE_SLOTS = 10;

const TROUBLES: Partial<Record<Status, string>> = {
  lost: "The connection to the node is lost, so this page may be out of date. Trying again.",
  limited: "The node is limiting requests from your network. Trying again shortly.",
  unserved:
    "This node does not serve the eth methods, which the explorer needs. See its RPC_MODULES setting.",
};

/** The words stay the same while the trouble lasts, so that a screen reader says them once. */
function troubleWith({ dpos, head, finalized }: Chain, time: number): string | undefined {
  if (!dpos) return undefined;
  const roundSlots = head.validators?.length ?? 0;
  if (time - head.time > Math.max(STALE_SLOTS, roundSlots) * dpos.blockInterval) {
    if (head.number === 0) return "The chain is waiting for its first block.";
    return "This node has no recent block. The validators may be down, or the node may be catching up.";
  }
  if (head.number - finalized < STALLED_BLOCKS) return undefined;
  return `Finality has stalled at block ${whole(finalized)}. Later blocks may be replaced until more than two thirds of the validators vote again.`;
}

export function Notices() {
  const status = useStore(follower.status);
  const chain = useStore(liveChain);
  const time = useStore(now);
  const trouble = TROUBLES[status] ?? (chain && troubleWith(chain, time));
  return (
    <div role="status">
      {trouble && (
        <p class="notice">
          {trouble}{" "}
          {status in TROUBLES && (
            <Action kind="small" onClick={() => follower.retryNow()}>
              Try now
            </Action>
          )}
        </p>
      )}
    </div>
  );
}

const LABELS: Record<Status, string> = {
  connecting: "Connecting",
  live: "Live",
  paused: "Paused",
  lost: "Offline",
  limited: "Limited",
  unserved: "Offline",
};

export function LiveSwitch() {
  const status = useStore(follower.status);
  const isPaused = status === "paused";
  const action = isPaused ? "Resume updates" : "Pause updates";
  return (
    <button
      type="button"
      class={`pulse ${status}`}
      title={action}
      onClick={() => follower.setPaused(!isPaused)}
    >
      {LABELS[status]}
      <span class="unseen">. {action}</span>
    </button>
  );
}
