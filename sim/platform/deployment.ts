import type { DeploymentInfo } from "../../src/api/context.ts";
import { Gateway } from "../../src/api/gateway/gateway.ts";
import type { ServingNodeStub } from "../../src/api/gateway/node-router.ts";
import { NodeService } from "../../src/api/node/node-service.ts";
import { readSettings, type Settings } from "../../src/config/settings.ts";
import { createEngine } from "../../src/consensus/engines.ts";
import type { Node } from "../../src/node/node.ts";
import { electorateOf } from "../../src/peering/directory/electorate.ts";
import type { GatekeeperStub, PeeringNodeStub } from "../../src/peering/gatekeeper/stubs.ts";
import { judgeMessage } from "../../src/peering/gatekeeper/verdict.ts";
import type { Member } from "../../src/peering/members.ts";
import { RemotePeers } from "../../src/peering/outbound/remote-peers.ts";
import type { Platform } from "../../src/peering/platform.ts";
import { Listeners } from "../../src/runtime/listeners.ts";
import type { Logger } from "../../src/runtime/logger.ts";
import type { Cluster } from "../cluster.ts";
import { queuedTransport } from "./connections.ts";
import type { DurableObject, LogLine, Run } from "./durable-object.ts";
import { GatekeeperHost } from "./gatekeeper-host.ts";
import type { Host } from "./host.ts";

/** Every deployment, by its URL. */
export type Internet = Map<string, Deployment>;

export interface DeploymentSetup {
  readonly name: string;
  /** Replicas first. */
  readonly hosts: readonly Host[];
  /** The names of the deployments in its `PEERS`. */
  readonly peers: readonly string[];
}

/** Where a call to an object comes from. A gateway has no run: it is never down. */
interface Caller {
  readonly from: { readonly callDepth: number };
  readonly place: Host;
  readonly run?: Run;
}

const urlOf = (name: string) => `https://${name}.example.com/`;
const NEVER = () => new Promise<never>(() => {});

/** One Worker with its real gateway, gatekeeper and nodes. Only the runtime between them is imitated. */
export class Deployment {
  readonly url: string;
  readonly hosts: readonly Host[];
  readonly gatekeeperHost: GatekeeperHost;
  /** The host on whose side of a partition the gateway and the gatekeeper are. */
  readonly place: Host;
  readonly gatewayLogged = new Listeners<LogLine>();
  /** The gateway has answered a message. */
  readonly answered = new Listeners<{ request: string; reply: string }>();
  /** How many fetches have waited for a connection. */
  queuedFetches = 0;
  readonly #cluster: Cluster;
  readonly #internet: Internet;
  readonly #settings: Settings;
  readonly #info: DeploymentInfo;
  readonly #gateway: Gateway;
  readonly #gatewayDepth = { callDepth: 0 };
  readonly #opened = new Map<Host, { service: NodeService; remote: RemotePeers }>();

  constructor(cluster: Cluster, internet: Internet, { name, hosts, peers }: DeploymentSetup) {
    this.url = urlOf(name);
    this.hosts = hosts;
    this.place = hosts.at(-1) as Host;
    this.#cluster = cluster;
    this.#internet = internet.set(this.url, this);
    const settings = readSettings({ PUBLIC_URL: this.url, PEERS: peers.map(urlOf).join() });
    const { genesis } = this.place.setup.options;
    const engine = createEngine(genesis.config);
    const nodes = hosts.map(({ name, setup }) => ({ name, validator: setup.signer?.address }));
    this.#settings = settings;
    this.#info = { genesis, genesisJson: undefined, engine, limits: settings.limits, nodes };
    this.#gateway = this.#openGateway();
    this.gatekeeperHost = new GatekeeperHost(`${name}'s gatekeeper`, cluster.time, (run) => {
      const caller = { from: this.gatekeeperHost, place: this.place, run };
      return { platform: this.#platform(caller), engine, members: this.#members(caller), settings };
    });
    for (const host of hosts) host.started.add((node) => this.#openNode(host, node));
  }

  get objects(): DurableObject[] {
    return [this.gatekeeperHost, ...this.hosts];
  }

  /** The URLs of the deployments that a host calls. */
  linksOf(host: Host): string[] {
    return (
      this.#opened
        .get(host)
        ?.remote.list()
        .map(({ id }) => id) ?? []
    );
  }

  /** A request at the gateway. */
  async post(request: string, caller: string, callDepth = 0): Promise<string> {
    this.#gatewayDepth.callDepth = callDepth + 1;
    const connection = this.#gateway.connect({ caller, origin: undefined, bearer: undefined }, "http");
    const reply = (await this.#gateway.rpc.handle(request, connection)) as string;
    this.answered.emit({ request, reply });
    return reply;
  }

  #openGateway(): Gateway {
    const { time } = this.#cluster;
    const caller = { from: this.#gatewayDepth, place: this.place };
    const log: Logger = (level, event, fields = {}) => this.gatewayLogged.emit({ level, event, fields });
    return new Gateway({
      deployment: this.#info,
      members: this.#members(caller),
      settings: this.#settings,
      clock: {
        now: () => time.nowMs + this.place.clockSkewMs,
        after: (ms, callback) => time.after(ms, callback),
      },
      log,
      keepAlive() {},
      gatekeeper: () => this.#gatekeeperStub(caller),
    });
  }

  #openNode(host: Host, node: Node): void {
    const run = host.run as Run;
    const caller = { from: host, place: host, run };
    const remote = new RemotePeers(
      this.#platform(caller),
      () => this.#gatekeeperStub(caller),
      host.setup.signer,
    );
    const service = new NodeService({
      node,
      deployment: this.#info,
      position: this.hosts.indexOf(host),
      onCrash: (error, method) =>
        run.log("error", "handler crashed", { method, stack: (error as Error).stack }),
    });
    this.#opened.set(host, { service, remote });
    host.remotePeers = () =>
      remote.list().map((peer) => this.#cluster.intercept(host, run, this.#at(peer.id).place, peer));
  }

  #at(url: string): Deployment {
    return this.#internet.get(url) as Deployment;
  }

  #platform({ from, place, run }: Required<Caller>): Platform {
    const { random } = this.#cluster;
    const send = async (url: string, body: string) => {
      if (!run.isAlive()) return NEVER();
      const [target, depth] = [this.#at(url), from.callDepth];
      const reply = await this.#cluster.carry(place, target.place, () => target.post(body, this.url, depth));
      return run.isAlive() ? reply : NEVER();
    };
    return {
      clock: run.clock,
      log: run.log,
      transport: queuedTransport(run.clock, send, () => this.queuedFetches++),
      random: () => random.next(),
      randomKey: () => random.bytes(32),
    };
  }

  #members(caller: Caller): Member<ServingNodeStub & PeeringNodeStub>[] {
    return this.hosts.map((host) => {
      const call = <T>(work: () => T | Promise<T>) => this.#call(caller, host, host, work);
      const opened = () => this.#opened.get(host) as { service: NodeService; remote: RemotePeers };
      const stub: ServingNodeStub & PeeringNodeStub = {
        serve: (request) => call(() => opened().service.serve(request)),
        receive: (message) => call(() => this.#cluster.answer(host, (node) => judgeMessage(node, message))),
        electorate: () => call(() => electorateOf(host.node as Node)),
        setDialing: (dialing) => call(() => opened().remote.set(dialing)),
      };
      return { name: host.name, signer: host.setup.signer, stub: () => stub };
    });
  }

  #gatekeeperStub(caller: Caller): GatekeeperStub {
    const object = this.gatekeeperHost;
    const method =
      (name: keyof GatekeeperStub) =>
      (...args: never[]) =>
        this.#call(caller, object, this.place, () =>
          Reflect.apply(object.gatekeeper?.[name] as () => void, object.gatekeeper, args),
        );
    return new Proxy({} as GatekeeperStub, { get: (_, name) => method(name as keyof GatekeeperStub) });
  }

  /** Calls inside a deployment are quick, and fail only with their object or in a partition. */
  async #call<T>(
    { from, place, run }: Caller,
    to: DurableObject,
    at: Host,
    work: () => T | Promise<T>,
  ): Promise<T> {
    const isAlive = () => run?.isAlive() ?? true;
    if (!isAlive() || (place !== at && !this.#cluster.weather.carries(place, at))) return NEVER();
    const { callDepth } = from;
    await this.#cluster.time.sleep(this.#cluster.random.int(0, 2));
    const [settled] = await Promise.allSettled([this.#cluster.enter({ callDepth }, to, async () => work())]);
    if (!isAlive()) return NEVER();
    if (settled.status === "rejected") throw settled.reason;
    return settled.value;
  }
}
