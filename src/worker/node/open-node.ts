import { Node } from "../../node/node.ts";
import { DEFAULT_LIMITS } from "../../node/options.ts";
import type { Peer } from "../../node/peers/peer-set.ts";
import { readersOf } from "../../peering/members.ts";
import type { RemotePeers } from "../../peering/outbound/remote-peers.ts";
import { systemClock } from "../../runtime/clock.ts";
import type { Deployment } from "../deployment.ts";
import { log } from "../log.ts";
import { MIGRATIONS } from "../migrations.ts";
import type { NodeMember } from "./node-list.ts";

/** Hands a plain `Node` the platform's storage, clock, bucket and peers. */
export function openNode(
  deployment: Deployment,
  member: NodeMember,
  storage: DurableObjectStorage,
  remote: RemotePeers,
): Node {
  const { env, genesis, settings, limits } = deployment;
  const siblings = deployment.members.filter((other) => other !== member).map(sibling);
  return new Node({
    genesis,
    storage,
    migrations: MIGRATIONS,
    clock: systemClock,
    signer: member.signer,
    peers: () => [...siblings, ...remote.list()],
    bucket: env.ARCHIVE,
    log: (level, event, fields) => log(level, event, { node: member.name, ...fields }),
    limits: {
      // Clients ask about far more accounts than blocks touch.
      stateCacheBytes:
        DEFAULT_LIMITS.stateCacheBytes * (readersOf(deployment.members).includes(member) ? 2 : 1),
      stateHistoryBlocks: settings.stateHistoryBlocks,
      blockWorkMs: settings.blockWorkMs,
      transactionBytes: limits.maxTransactionBytes,
      poolTransactions: limits.maxPoolTransactions,
      gappedPerSender: limits.maxQueuedPerSender,
    },
    gasLimitTarget: settings.gasLimitTarget,
    allowUnprotected: settings.allowUnprotected,
    syncCheckpoint: settings.syncCheckpoint,
    recoveryCheckpoints: settings.recoveryCheckpoints,
  });
}

function sibling({ name, stub }: NodeMember): Peer {
  return { id: name, sibling: true, exchange: async (request) => stub().exchange(request) };
}
