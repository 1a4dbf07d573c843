import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CliError } from "../command.ts";
import { systemFailure } from "../input/files.ts";
import { addDependency, needsDependency } from "./dependency.ts";
import type { Project } from "./project.ts";
import { wranglerConfig } from "./wrangler-config.ts";

/** The name that `wrangler dev` reads. */
export const SECRETS_FILE = ".dev.vars";
export const ADMIN_KEY_FILE = "admin.key";

const ENTRY = `import { createWorker } from "rotachain";
import genesis from "./genesis.json";

const worker = createWorker({ genesis });

export const { ChainNode, SocketHub, Gatekeeper, Rpc } = worker;
export default worker.gateway;
`;

const IGNORED = [SECRETS_FILE, ADMIN_KEY_FILE, "node_modules/", ".wrangler/", ".rota/"];
/** Wrangler would prefer either of the JSON configs to ours. */
const RESERVED = [
  SECRETS_FILE,
  ADMIN_KEY_FILE,
  "genesis.json",
  "worker.js",
  "wrangler.toml",
  "wrangler.json",
  "wrangler.jsonc",
];

export function checkFolderIsFree(folder: string): void {
  const taken = RESERVED.find((name) => existsSync(join(folder, name)));
  if (taken) throw new CliError(`${join(folder, taken)} exists already; choose another folder`);
}

export function writeProject(folder: string, project: Project): { needsInstall: boolean } {
  const create = (name: string, text: string, mode = 0o644) =>
    writeFileSync(join(folder, name), text, { flag: "wx", mode });
  const keys = project.validatorKeys.join(",");
  const needsInstall = needsDependency(folder);
  try {
    mkdirSync(folder, { recursive: true });
    // Before the keys, so that there is no moment at which git would take them.
    ignore(join(folder, ".gitignore"));
    create(SECRETS_FILE, keys ? `VALIDATOR_KEY=${keys}\n` : "# A follower has no VALIDATOR_KEY.\n", 0o600);
    create(ADMIN_KEY_FILE, `${project.adminKey}\n`, 0o600);
    create("genesis.json", `${JSON.stringify(project.genesis, undefined, 2)}\n`);
    create("worker.js", ENTRY);
    if (needsInstall) addDependency(folder, project.name);
    create("wrangler.toml", wranglerConfig(project, rotaCommand(folder)));
    return { needsInstall };
  } catch (error) {
    throw systemFailure(`write to ${folder}`, error);
  }
}

/** A linked clone can be run before `npm install` has made its bin. `--no` keeps npx from fetching another `rota`. */
function rotaCommand(folder: string): string {
  const script = "node_modules/rotachain/bin/rota.js";
  return existsSync(join(folder, script)) ? `node ${script}` : "npx --no -- rota";
}

function ignore(path: string): void {
  const text = existsSync(path) ? readFileSync(path, "utf8") : "";
  const missing = IGNORED.filter((pattern) => !text.split(/\r?\n/).includes(pattern));
  if (missing.length > 0)
    appendFileSync(path, `${text === "" || text.endsWith("\n") ? "" : "\n"}${missing.join("\n")}\n`);
}
