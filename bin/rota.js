#!/usr/bin/env node
// Plain JavaScript for any Node from 20 on. Rota needs 24, which the `node` package supplies.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const NEEDED_MAJOR = 24;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];
const main = new URL("../dist/cli/main.js", import.meta.url);

function runOnSuppliedNode() {
  const folder = dirname(createRequire(import.meta.url).resolve("node/package.json"));
  const node = join(folder, "bin", process.platform === "win32" ? "node.exe" : "node");
  if (!existsSync(node)) {
    console.error(
      `rota: needs Node ${NEEDED_MAJOR}; install it, or fetch the supplied one with "npm rebuild node"`,
    );
    process.exit(1);
  }
  // Without the "--", Node would take --env-file for its own.
  const child = spawn(node, ["--", fileURLToPath(import.meta.url), ...process.argv.slice(2)], {
    stdio: ["inherit", "inherit", "inherit", "ipc"],
  });
  for (const signal of SIGNALS) process.on(signal, () => child.kill(signal));
  child.on("exit", (code) => process.exit(code ?? 1));
}

if (Number.parseInt(process.versions.node, 10) < NEEDED_MAJOR) runOnSuppliedNode();
else {
  // The channel closes however the launcher ends, so no chain goes on signing unseen.
  process.on("disconnect", () => process.exit(1));
  process.channel?.unref();
  await import(main.href);
}
