import { DurableObject } from "cloudflare:workers";
import { addCounts, type CallCounts } from "../../api/gateway/call-counts.ts";
import type { NodeReply, NodeRequest } from "../../api/gateway/node-router.ts";
import { NodeService } from "../../api/node/node-service.ts";
import type { Node } from "../../node/node.ts";
import { type Electorate, electorateOf } from "../../peering/directory/electorate.ts";
import type { Dialing } from "../../peering/gatekeeper/stubs.ts";
import { judgeMessage, type Verdict } from "../../peering/gatekeeper/verdict.ts";
import { RemotePeers } from "../../peering/outbound/remote-peers.ts";
import type { Hash } from "../../primitives/bytes.ts";
import { type BlockRef, refOf } from "../../primitives/header.ts";
import { RlpReader } from "../../primitives/rlp.ts";
import { messageOf } from "../../runtime/logger.ts";
import { Database } from "../../storage/database.ts";
import { storedGenesisHash } from "../../storage/stored-genesis.ts";
import type { Deployment, LoadDeployment } from "../deployment.ts";
import type { Env } from "../env.ts";
import { log } from "../log.ts";
import { type NodeStatus, type ObjectCounts, statusOf } from "../monitoring/node-status.ts";
import { logWarnings } from "../monitoring/warnings.ts";
import { openOnce } from "../objects.ts";
import { platform } from "../platform.ts";
import type { NodeStub } from "./node-list.ts";
import { openNode } from "./open-node.ts";

/** An alarm this late is taken to be stuck. */
const OVERDUE_MS = 5000;

interface Opened {
  readonly node: Node;
  readonly service: NodeService;
  readonly remote: RemotePeers;
}

/** The shell around one `Node`: a validator if its name is the address of a key, and otherwise a replica. */
export class NodeObject extends DurableObject<Env> implements NodeStub {
  readonly #load: LoadDeployment;
  readonly #counts: ObjectCounts = { alarmsSet: 0, requests: 0, calls: {} };
  readonly #open = openOnce(async () => this.#openIn(await this.#load(this.env)));
  /** Until then, the alarm is known to be in order. */
  #alarmTrustedUntilMs = 0;

  // It runs before `alarm`, so it must not touch the alarm. Opening waits too, so that a refusal is a call's error.
  constructor(state: DurableObjectState, env: Env, load: LoadDeployment) {
    super(state, env);
    this.#load = load;
  }

  override async alarm(): Promise<void> {
    // A node whose key or chain has been taken away lets its alarm lapse. Its data stays, should that return.
    if (this.#positionIn(await this.#load(this.env)) === -1) return;
    const { node } = await this.#open();
    // First, so that nothing the tick does can end the loop.
    await this.#arm(node);
    await node.tick();
  }

  async wake(): Promise<void> {
    await this.#revive((await this.#open()).node);
  }

  async serve(request: NodeRequest): Promise<NodeReply> {
    const { service } = await this.#enter();
    if (request.counts) addCounts(this.#counts.calls, request.counts);
    return service.serve(request);
  }

  async exchange(request: Uint8Array): Promise<Uint8Array> {
    return (await this.#enter()).node.exchange(request, true);
  }

  async checkpointPast(number: number): Promise<BlockRef | undefined> {
    const { chain } = (await this.#open()).node;
    const finalized = chain.stateFloor.value > number ? chain.blocks.main(chain.finalized) : undefined;
    return finalized && refOf(finalized.header);
  }

  async storedGenesis(): Promise<Hash | undefined> {
    return storedGenesisHash(new Database(this.ctx.storage));
  }

  async receive(request: Uint8Array): Promise<Verdict> {
    return judgeMessage((await this.#enter()).node, request);
  }

  async electorate(): Promise<Electorate> {
    return electorateOf((await this.#open()).node);
  }

  async setDialing(dialing: Dialing): Promise<void> {
    (await this.#open()).remote.set(dialing);
  }

  async status(counts: CallCounts = {}): Promise<NodeStatus> {
    addCounts(this.#counts.calls, counts);
    return statusOf((await this.#open()).node, this.#counts);
  }

  async importBlocks(blocks: Uint8Array): Promise<void> {
    const { node } = await this.#open();
    for (const list = RlpReader.sequence(blocks, "blocks"); !list.done; ) {
      await node.importBlock(list.raw("block")).catch((error) => {
        throw new Error(
          `a block was refused with the head at ${node.chain.head.header.number}: ${messageOf(error)}`,
        );
      });
    }
  }

  async #enter(): Promise<Opened> {
    const opened = await this.#open();
    this.#counts.requests++;
    if (Date.now() > this.#alarmTrustedUntilMs) await this.#revive(opened.node);
    return opened;
  }

  async #revive(node: Node): Promise<void> {
    this.#alarmTrustedUntilMs = Date.now() + OVERDUE_MS;
    try {
      const dueMs = await this.ctx.storage.getAlarm();
      if (dueMs === null || dueMs < Date.now() - OVERDUE_MS) await this.#arm(node);
    } catch (error) {
      // With its database full, a node can set no alarm but must still serve reads.
      log("error", "alarm not set", { cause: messageOf(error) });
    }
  }

  #arm({ nextTickMs }: Node): Promise<void> {
    this.#alarmTrustedUntilMs = nextTickMs + OVERDUE_MS;
    this.#counts.alarmsSet++;
    return this.ctx.storage.setAlarm(nextTickMs);
  }

  #positionIn({ members }: Deployment): number {
    return members.findIndex(({ id }) => id.equals(this.ctx.id));
  }

  #openIn(deployment: Deployment): Opened {
    const position = this.#positionIn(deployment);
    const member = deployment.members[position];
    if (!member) throw new Error("this node is no longer part of the deployment");
    const remote = new RemotePeers(platform, () => deployment.gatekeeper(), member.signer);
    const node = openNode(deployment, member, this.ctx.storage, remote);
    if (position === 0) logWarnings(deployment, node);
    const onCrash = (error: unknown, method: string) =>
      log("error", "handler crashed", { node: member.name, method, error });
    if (position === 0) logBlocks(node, () => this.#alarmTrustedUntilMs > 0);
    return { node, remote, service: new NodeService({ node, deployment, position, onCrash }) };
  }
}

/** One node speaks for the deployment, as log lines are billed. */
function logBlocks({ chain }: Node, isLive: () => boolean): void {
  chain.joined.add(({ header, transactions }) => {
    if (!isLive()) return;
    log("info", "block", {
      number: header.number,
      hash: header.hash,
      miner: chain.engine.author(header),
      transactions: transactions.length,
      gasUsed: Number(header.gasUsed),
      finalized: chain.finalized,
    });
  });
}
