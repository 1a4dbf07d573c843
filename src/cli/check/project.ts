import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { CliError } from "../command.ts";
import { genesisFilesOf } from "../input/entry-genesis.ts";
import { configFilesIn, type Environment, readEnvironment, readRawConfig } from "../input/wrangler-file.ts";
import { checkBindings } from "./bindings.ts";
import { type Finding, findings, unreadable } from "./findings.ts";
import { type CheckedGenesis, checkGenesis } from "./genesis.ts";
import { checkSecrets } from "./secrets.ts";
import { checkPlacement, checkSettings } from "./settings.ts";

export interface Target {
  readonly folder: string;
  readonly config?: string;
  readonly genesis?: string;
  /** Without one, all are checked: Wrangler does not tell a build step which it deploys. */
  readonly env?: string;
}

export interface ProjectFinding extends Finding {
  /** Present if it holds for some environments only. The top level is "". */
  readonly environments?: readonly string[];
}

export async function checkProject(target: Target): Promise<ProjectFinding[]> {
  const [path, ...unread] = target.config === undefined ? configFilesIn(target.folder) : [target.config];
  // The folder is not quoted, in case it is a key.
  if (!path) throw new CliError(`that folder has no wrangler.toml, wrangler.json or wrangler.jsonc`);
  const shadowed = unread.map(
    (other) => `${basename(other)} is ignored, because there is a ${basename(path)}`,
  );
  try {
    const raw = readRawConfig(path);
    const named = Object.keys(raw.env ?? {});
    // Bindings are not inherited, so a top level without objects is only there for its environments.
    const all = named.length > 0 && !raw.durable_objects ? named : ["", ...named];
    if (target.env && !named.includes(target.env))
      throw new CliError(`${basename(path)} has no such environment`);
    const found = new Map<string, Finding[]>();
    for (const name of target.env === undefined ? all : [target.env])
      found.set(name, await checkEnvironment(path, name, target));
    return [...findings("warning", ...shadowed), ...checkPlacement(raw), ...merged(found)];
  } catch (error) {
    return withoutConfig(error, path, target);
  }
}

async function checkEnvironment(path: string, name: string, target: Target): Promise<Finding[]> {
  try {
    const environment = readEnvironment(path, name || undefined);
    const genesis = await checkBundledGenesis(environment, target);
    const { secrets, findings: ofSecrets } = checkSecrets(environment);
    return [
      ...genesis.findings,
      ...checkSettings(environment, secrets, genesis),
      ...ofSecrets,
      ...checkBindings(environment),
    ];
  } catch (error) {
    return withoutConfig(error, path, target);
  }
}

function withoutConfig(error: unknown, configPath: string, target: Target): Finding[] {
  const genesis = target.genesis ?? usualGenesis(configPath);
  return [...unreadable(error), ...(genesis ? checkGenesis(genesis).findings : [])];
}

function usualGenesis(configPath: string): string | undefined {
  const path = join(dirname(configPath), "genesis.json");
  return existsSync(path) ? path : undefined;
}

async function checkBundledGenesis({ config }: Environment, target: Target): Promise<CheckedGenesis> {
  if (target.genesis !== undefined) return checkGenesis(target.genesis);
  const files = config.main ? await genesisFilesOf(config.main) : [];
  // Which of several the Worker takes is up to its code, so the keys are compared with none.
  if (files.length > 1) return { findings: files.flatMap((file) => checkGenesis(file).findings) };
  if (files[0]) return checkGenesis(files[0]);
  const usual = usualGenesis(config.configPath as string);
  if (!usual) return { isAbsent: true, findings: [] };
  const stray =
    "genesis.json is ignored, as the Worker does not import it; if it does, name it with --genesis";
  return { findings: [...findings("warning", stray), ...checkGenesis(usual).findings] };
}

/** Each finding once, however many environments have it. */
function merged(found: ReadonlyMap<string, Finding[]>): ProjectFinding[] {
  const all = [...found].flatMap(([name, list]) => list.map((finding) => ({ name, finding })));
  return Array.from(Map.groupBy(all, ({ finding }) => finding.level + finding.message).values(), (alike) => {
    const environments = [...new Set(alike.map(({ name }) => name))];
    const { finding } = alike[0] as (typeof all)[number];
    return environments.length < found.size ? { ...finding, environments } : finding;
  });
}
