import { DurableObject } from "cloudflare:workers";
import { addCounts, type CallCounts } from "../../api/gateway/call-counts.ts";
import type { NodeReply, NodeRequest } from "../../api/gateway/node-router.ts";
import { NodeService } from "../../api/node/node-service.ts";
import type { Node } from "../../node/node.ts";
import { type Electorate, electorateOf } from "../../peering/directory/electorate.ts";
import type { Dialing } from "../../peering/gatekeeper/stubs.ts";
import { judgeMessage, type Verdict } from "../../peering/gatekeeper/verdict.ts";
import { RemotePeers } from "../../peering/outbound/remote-peers.ts";
import { RlpReader } from "../../primitives/rlp.ts";
import { messageOf } from "../../runtime/logger.ts";
import type { LoadDeployment } from "../deployment.ts";
import type { Env } from "../env.ts";
import { gatekeeperOf } from "../gatekeeper/stub.ts";
import { log } from "../log.ts";
import { type NodeStatus, type ObjectCounts, statusOf } from "../monitoring/node-status.ts";
import { logWarnings } from "../monitoring/warnings.ts";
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
  #opened: Opened | undefined;
  /** Until then, the alarm is known to be in order. */
  #alarmTrustedUntilMs = 0;

  // It runs before `alarm`, so it must not touch the alarm. Opening waits too, so that a refusal is a call's error.
  constructor(state: DurableObjectState, env: Env, load: LoadDeployment) {
    super(state, env);
    this.#load = load;
  }

  override async alarm(): Promise<void> {
    // A node whose key has been taken away lets its alarm lapse. Its data stays, should the key return.
    if (this.#position() === -1) return;
    const { node } = this.#open();
    // First, so that nothing the tick does can end the loop.
    await this.#arm(node);
    await node.tick();
  }

  async wake(): Promise<void> {
    await this.#revive(this.#open().node);
  }

  async serve(request: NodeRequest): Promise<NodeReply> {
    const { service } = await this.#enter();
    if (request.counts) addCounts(this.#counts.calls, request.counts);
    return service.serve(request);
  }

  async exchange(request: Uint8Array): Promise<Uint8Array> {
    return (await this.#enter()).node.exchange(request, true);
  }

  async receive(request: Uint8Array): Promise<Verdict> {
    return judgeMessage((await this.#enter()).node, request);
  }

  async electorate(): Promise<Electorate> {
    return electorateOf(this.#open().node);
  }

  async setDialing(dialing: Dialing): Promise<void> {
    this.#open().remote.set(dialing);
  }

  async status(counts: CallCounts = {}): Promise<NodeStatus> {
    addCounts(this.#counts.calls, counts);
    return statusOf(this.#open().node, this.#counts);
  }

  async importBlocks(blocks: Uint8Array): Promise<void> {
    const { node } = this.#open();
    for (const list = RlpReader.sequence(blocks, "blocks"); !list.done; ) {
      await node.importBlock(list.raw("block")).catch((error) => {
        throw new Error(
          `a block was refused with the head at ${node.chain.head.header.number}: ${messageOf(error)}`,
        );
      });
    }
  }

  async #enter(): Promise<Opened> {
    const opened = this.#open();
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

  #position(): number {
    return this.#load(this.env).members.findIndex(({ id }) => id.equals(this.ctx.id));
  }

  #open(): Opened {
    if (this.#opened) return this.#opened;
    const deployment = this.#load(this.env);
    const position = this.#position();
    const member = deployment.members[position];
    if (!member) throw new Error("this node is no longer part of the deployment");
    const remote = new RemotePeers(platform, () => gatekeeperOf(this.env), member.signer);
    const node = openNode(deployment, member, this.ctx.storage, remote);
    if (position === 0) logWarnings(deployment, node);
    const onCrash = (error: unknown, method: string) =>
      log("error", "handler crashed", { node: member.name, method, error });
    if (position === 0) logBlocks(node, () => this.#alarmTrustedUntilMs > 0);
    this.#opened = { node, remote, service: new NodeService({ node, deployment, position, onCrash }) };
    return this.#opened;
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
