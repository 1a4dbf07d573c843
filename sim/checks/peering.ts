import assert from "node:assert/strict";
import type { Address } from "../../src/primitives/bytes.ts";
import type { Deployment, Internet } from "../platform/deployment.ts";
import type { LogLine } from "../platform/durable-object.ts";
import type { Host } from "../platform/host.ts";

/** Long enough to hold the signature. */
const SIGNED_CALL = /^\{"jsonrpc":"2.0","id":1,"method":"(peer_exchange|pool_update)","params":\["(\w+)"/;

/** What must hold between deployments. `check` runs an assertion and notes its failure. */
export class PeeringChecks {
  /** Signed calls that the network repeated, and that were refused for their nonces. */
  replaysRefused = 0;
  bans = 0;
  readonly #internet: Internet;
  readonly #isHonest: (host: Host) => boolean;
  readonly #check: (check: () => void) => void;
  /** The keys and ids that honest deployments sign with. */
  readonly #honestSigners = new Set<Address>();

  constructor(internet: Internet, isHonest: (host: Host) => boolean, check: (check: () => void) => void) {
    this.#internet = internet;
    this.#isHonest = isHonest;
    this.#check = check;
  }

  watch(deployment: Deployment): void {
    const accepted = new Set<string>();
    deployment.answered.add(({ request, reply }) => {
      if (request.includes('"rota_nodeInfo"')) this.#noteId(deployment, JSON.parse(reply).result?.id);
      const signature = SIGNED_CALL.exec(request)?.[2];
      if (!signature) return;
      if (reply.slice(0, 40).includes('"error"')) this.replaysRefused += Number(accepted.has(signature));
      else if (accepted.has(signature))
        this.#check(() => assert.fail(`${deployment.url} took a signed call twice`));
      else accepted.add(signature);
    });
    for (const { setup } of deployment.hosts) this.#noteId(deployment, setup.signer?.address);
    const note = (line: LogLine) => this.#check(() => this.#noteLine(deployment, line));
    deployment.gatewayLogged.add(note);
    for (const object of deployment.objects) object.logged.add(note);
  }

  /** Whether a host calls every honest deployment, other than its own, that holds one of these keys. */
  callsAll(host: Host, keys: readonly Address[]): boolean {
    const deployments = [...this.#internet.values()];
    const own = deployments.find(({ hosts }) => hosts.includes(host)) as Deployment;
    const links = own.linksOf(host);
    const isWanted = (other: Host) =>
      this.#isHonest(other) && other.node && keys.includes(other.setup.signer?.address as Address);
    return deployments.every(
      (other) => other === own || !other.hosts.some(isWanted) || links.includes(other.url),
    );
  }

  #noteId(deployment: Deployment, id: Address | undefined): void {
    if (id && this.#isHonest(deployment.place)) this.#honestSigners.add(id);
  }

  #noteLine({ url }: Deployment, { level, event, fields }: LogLine): void {
    const cause = fields.stack ?? (fields.error as Error | undefined)?.stack;
    assert(level !== "error" || fields.name === "ArchiveError", `${url}: ${event}: ${cause}`);
    if (!event.includes("dropped for bad data")) return;
    this.bans++;
    const called = this.#internet.get(fields.peer as string)?.place;
    const wronged = called ? this.#isHonest(called) : this.#honestSigners.has(fields.identity as Address);
    assert(!wronged, `${url} dropped honest ${fields.peer ?? fields.identity}: ${fields.reason}`);
  }
}
