import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { binOf, type Package } from "./packages.ts";
import { type Gateway, type Server, startServer } from "./server.ts";

export interface OperatorOptions {
  /** Written to genesis.json. With none, the dev chain runs, unless `flags` name a file. */
  readonly genesis?: unknown;
  readonly settings?: Readonly<Record<string, string>>;
  /** For `rota start`, which runs in the operator's folder. */
  readonly flags?: readonly string[];
}

/** One `rota start` on loopback. Its data and its URL last from one run to the next. */
export class Operator implements Gateway {
  readonly folder: string;
  #options: OperatorOptions;
  #server: Server | undefined;

  constructor(folder: string, options: OperatorOptions = {}) {
    this.folder = folder;
    this.#options = options;
    mkdirSync(folder, { recursive: true });
  }

  get url(): string {
    return this.#server.url;
  }

  /** What the current run has printed. */
  get log(): string {
    return this.#server.output();
  }

  readonly rpc = (method: string, ...params: unknown[]) => this.#server.rpc(method, ...params);

  /** Starts under that package, in place of any that is running. `changes` hold for later runs too. */
  async run(from: Package, changes: OperatorOptions = {}): Promise<this> {
    await this.stop();
    this.#options = { ...this.#options, ...changes };
    const { genesis, settings, flags = [] } = this.#options;
    const port = this.#server ? new URL(this.url).port : "0";
    const args = [binOf(from), "start", "--port", port, ...flags];
    if (genesis) args.push("--genesis", this.#write("genesis.json", JSON.stringify(genesis)));
    if (settings) {
      const lines = Object.entries(settings).map(([name, value]) => `${name}=${value}\n`);
      args.push("--env-file", this.#write("settings.env", lines.join("")));
    }
    // Without the "--", Node would take --env-file for its own.
    this.#server = await startServer(["--", ...args], /running at (\S+) /, { cwd: this.folder });
    return this;
  }

  async stop(): Promise<void> {
    await this.#server?.stop();
  }

  #write(name: string, text: string): string {
    writeFileSync(join(this.folder, name), text);
    return name;
  }
}
