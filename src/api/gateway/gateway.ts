import type { Transport } from "../../jsonrpc/context.ts";
import { GatekeeperClient, PeeringSession } from "../../peering/gatekeeper/client.ts";
import type { GatekeeperStub } from "../../peering/gatekeeper/stubs.ts";
import type { Member } from "../../peering/members.ts";
import type { Address } from "../../primitives/bytes.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { Logger } from "../../runtime/logger.ts";
import type { DeploymentInfo, Subscriber } from "../context.ts";
import { type AuthorizerParts, authorizerFor, type Client } from "./authorizer.ts";
import { CallCounter } from "./call-counts.ts";
import { NodeRouter, type ServingNodeStub } from "./node-router.ts";
import type { KeepAlive } from "./request-lifetime.ts";
import { type Connection, RpcService } from "./rpc-service.ts";

export interface GatewayOptions {
  readonly deployment: DeploymentInfo;
  readonly members: readonly Member<ServingNodeStub>[];
  readonly settings: {
    readonly admins: readonly Address[];
    readonly publicUrl: string | undefined;
    /** The namespaces to offer; all of them if absent. */
    readonly rpcModules: readonly string[] | undefined;
  };
  readonly clock: Clock;
  readonly log: Logger;
  readonly keepAlive: KeepAlive;
  /** Counts calls against a caller's rate limit, and says whether they may run. Absent with no limit. */
  readonly spend?: ((caller: string, calls: number) => Promise<boolean>) | undefined;
  gatekeeper(): GatekeeperStub;
}

/** One instance of a deployment's gateway, with no platform in it. A transport connects, then hands it text. */
export class Gateway {
  readonly counter: CallCounter;
  readonly gatekeeper: GatekeeperClient;
  readonly router: NodeRouter;
  readonly rpc: RpcService;
  readonly #options: GatewayOptions;
  readonly #access: AuthorizerParts;

  constructor(options: GatewayOptions) {
    const { deployment, members, settings, clock, log, keepAlive } = options;
    this.#options = options;
    this.gatekeeper = new GatekeeperClient(options.gatekeeper, clock, log);
    this.#access = { admins: settings.admins, gatekeeper: this.gatekeeper, clock };
    this.counter = new CallCounter(clock);
    this.router = new NodeRouter({ members, counter: this.counter, clock, log });
    this.rpc = new RpcService({
      deployment,
      modules: settings.rpcModules,
      keepAlive,
      onCrash: (error, method) => log("error", "handler crashed", { method, error }),
      onCall: (method, failed) => this.counter.count(method, failed),
    });
  }

  /** What `rpc.handle` needs to answer one message. */
  connect(client: Client, transport: Transport, subscriber?: Subscriber): Connection {
    const { settings, spend } = this.#options;
    const { caller, origin } = client;
    const reader = this.router.readerOf(caller, client.region);
    const spent = { workNs: 0, replyChars: 0 };
    const peering = new PeeringSession(this.gatekeeper, settings.publicUrl ?? client.url ?? "");
    return {
      transport,
      caller,
      origin,
      subscriber,
      reader: reader.name,
      authorize: authorizerFor(client, peering, this.#access),
      peering,
      spend: spend && ((calls) => spend(caller, calls)),
      send: (steps, node) => this.router.send(caller, steps, node, reader, spent),
    };
  }
}
