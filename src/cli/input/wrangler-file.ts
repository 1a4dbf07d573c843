import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import type * as Wrangler from "wrangler";
import { withoutKeys } from "../../primitives/genesis/faults.ts";
import { CliError } from "../command.ts";

// Wrangler's own readers, so that the result is what it would upload. With their warnings hidden they use no
// network. As an ES module it takes twice as long to load, since Node first scans all of it for exports.
const wrangler: typeof Wrangler = createRequire(import.meta.url)("wrangler");

/** In Wrangler's order of preference. */
const CONFIG_FILES = ["wrangler.json", "wrangler.jsonc", "wrangler.toml"];

export interface Environment {
  /** Absent for the top level. */
  readonly name: string | undefined;
  readonly config: Wrangler.Unstable_Config;
  /** Everything but the vars. */
  readonly bindings: Readonly<Record<string, Wrangler.Binding>>;
}

export function configFilesIn(folder: string): string[] {
  return CONFIG_FILES.map((name) => join(folder, name)).filter((path) => existsSync(path));
}

export function readRawConfig(path: string): Wrangler.Unstable_RawConfig {
  return withWranglerErrors(path, () => wrangler.experimental_readRawConfig({ config: path }).rawConfig);
}

export function readEnvironment(path: string, name: string | undefined): Environment {
  // An empty name asks for the top level, whatever CLOUDFLARE_ENV says.
  const read = () => wrangler.unstable_readConfig({ config: path, env: name ?? "" }, { hideWarnings: true });
  const config = withWranglerErrors(path, read);
  const all = Object.entries(wrangler.unstable_convertConfigBindingsToStartWorkerBindings(config) ?? {});
  return {
    name,
    config,
    bindings: Object.fromEntries(all.filter(([key]) => !Object.hasOwn(config.vars, key))),
  };
}

/** The files that `wrangler dev` takes secrets from, and those that it passes over for them. */
export function secretFiles({ name, config }: Environment): { read: string[]; passedOver: string[] } {
  const present = (...files: string[]) =>
    files.map((file) => join(dirname(config.configPath as string), file)).filter((path) => existsSync(path));
  const [devVars] = present(...(name ? [`.dev.vars.${name}`] : []), ".dev.vars");
  const dotEnv = present(".env", ".env.local", ...(name ? [`.env.${name}`, `.env.${name}.local`] : []));
  return devVars ? { read: [devVars], passedOver: dotEnv } : { read: dotEnv, passedOver: [] };
}

export function readLocalSecrets({ name, config }: Environment): Record<string, unknown> {
  const read = () => wrangler.unstable_getVarsForDev(config.configPath, undefined, {}, name, true);
  const secrets = Object.entries(withWranglerErrors(".dev.vars", read));
  return Object.fromEntries(secrets.map(([key, { value }]) => [key, value]));
}

function withWranglerErrors<Result>(path: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    const { message, location } = error as Error & { location?: { line: number } };
    // Wrangler quotes the value that it refuses, which may be a secret.
    const reasons = withoutKeys(message)
      .replace(/^Processing .*/, "")
      .replace(/,? but got .*/g, ".");
    const place = location ? `, line ${location.line}` : "";
    throw new CliError(`${basename(path)}${place}: ${reasons.replace(/\s*\n\s*(- )?/g, " ").trim()}`);
  }
}
