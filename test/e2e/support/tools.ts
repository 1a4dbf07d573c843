import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

const MANIFEST = join(import.meta.dirname, "../tools/packages");

/** Git ignores it, and so do the linter and Vitest. */
export const TOOLS = join(import.meta.dirname, "../../../node_modules/.cache/rota-tools");

/** Installs the tools that tools/packages names, unless an earlier run has. None of their scripts is run. */
export default function installTools(): void {
  const lockfile = readFileSync(join(MANIFEST, "package-lock.json"), "utf8");
  const done = join(TOOLS, "installed.json");
  if (existsSync(done) && readFileSync(done, "utf8") === lockfile) return;
  rmSync(TOOLS, { recursive: true, force: true });
  mkdirSync(TOOLS, { recursive: true });
  cpSync(MANIFEST, TOOLS, { recursive: true });
  execFileSync("npm", ["ci", "--prefix", TOOLS, "--ignore-scripts", "--no-audit", "--no-fund"], {
    stdio: ["ignore", "inherit", "inherit"],
  });
  cpSync(join(MANIFEST, "package-lock.json"), done);
}

/** Loads a module or a JSON file of those packages. */
export const requireTool = createRequire(join(TOOLS, "package.json"));

/** The binary itself, as the launcher in Foundry's npm packages exits with 0 whatever happens. */
export function foundryBinary(tool: "forge" | "cast"): string {
  const platform = `${process.platform}-${process.arch === "x64" ? "amd64" : process.arch}`;
  return requireTool.resolve(`@foundry-rs/${tool}-${platform}/bin/${tool}`);
}

/** Keeps a tool from the network, and its files in `home`. */
export function offlineEnv(home: string) {
  return {
    PATH: process.env.PATH,
    HOME: home,
    CI: "true",
    NO_COLOR: "1",
    FOUNDRY_OFFLINE: "true",
    HARDHAT_DISABLE_TELEMETRY: "true",
  };
}
