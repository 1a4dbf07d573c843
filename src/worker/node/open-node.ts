import { Node } from "../../node/node.ts";
import { cacheLimits } from "../../node/options.ts";
import type { Peer } from "../../node/peers/peer-set.ts";
import { readersOf } from "../../peering/members.ts";
import type { RemotePeers } from "../../peering/outbound/remote-peers.ts";
import type { BlockRef } from "../../primitives/header.ts";
import { systemClock } from "../../runtime/clock.ts";
import { Deadline } from "../../runtime/deadline.ts";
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
  const others = deployment.members.filter((other) => other !== member);
  const siblings = others.map(sibling);
  // Only objects in one location can share an isolate.
  const neighbours = deployment.members.filter(({ region }) => region === member.region);
  const readers = readersOf(deployment.members, member.region);
  return new Node({
    genesis,
    storage,
    migrations: MIGRATIONS,
    clock: systemClock,
    signer: member.signer,
    peers: () => [...siblings, ...remote.list()],
    expectsPeers: settings.peers.length > 0,
    bucket: env.ARCHIVE,
    log: (level, event, fields) => log(level, event, { node: member.name, ...fields }),
    limits: {
      ...cacheLimits({
        nodes: neighbours.length,
        readers: readers.length,
        isReader: readers.includes(member),
        transactionBytes: limits.maxTransactionBytes,
      }),
      stateHistoryBlocks: settings.stateHistoryBlocks,
      blockWorkMs: settings.blockWorkMs,
      transactionBytes: limits.maxTransactionBytes,
      poolTransactions: limits.maxPoolTransactions,
      gappedPerSender: limits.maxQueuedPerSender,
    },
    gasLimitTarget: settings.gasLimitTarget,
    allowUnprotected: settings.allowUnprotected,
    syncCheckpoint: settings.syncCheckpoint,
    siblingCheckpoint: (number) => checkpointPast(others, number),
    recoveryCheckpoints: settings.recoveryCheckpoints,
  });
}

const SIBLING_TIMEOUT_MS = 3000;

/** The latest, as a sibling that lags may soon prune its own. One that is down has none to offer. */
async function checkpointPast(
  siblings: readonly NodeMember[],
  number: number,
): Promise<BlockRef | undefined> {
  const deadline = Deadline.after(systemClock, SIBLING_TIMEOUT_MS);
  const offers = await Promise.all(
    siblings.map(({ stub }) => deadline.wait(stub().checkpointPast(number)).catch(() => undefined)),
  );
  return offers.filter((offer) => offer !== undefined).sort((a, b) => b.number - a.number)[0];
}

function sibling({ name, stub }: NodeMember): Peer {
  return { id: name, sibling: true, exchange: async (request) => stub().exchange(request) };
}
