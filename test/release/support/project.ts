import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { privateKeyToAccount } from "viem/accounts";
import { type Package, RELEASE, rota, runNode } from "./packages.ts";
import { startServer } from "./server.ts";

/** A project keeps the Wrangler that it was made with. */
const WRANGLER = join(RELEASE.root, "node_modules/wrangler/bin/wrangler.js");

/** Makes a folder with the release's `rota init`. */
export async function initProject(folder: string, flags: string[] = []) {
  await rota(RELEASE, ["init", folder, ...flags]);
  const read = (name: string) => readFileSync(join(folder, name), "utf8");
  // These keep Wrangler off the network, and its files out of the home folder.
  const env = {
    ...process.env,
    CLOUDFLARE_CF_FETCH_ENABLED: "false",
    WRANGLER_SEND_METRICS: "false",
    WRANGLER_SEND_ERROR_REPORTS: "false",
    WRANGLER_HIDE_BANNER: "true",
    WRANGLER_LOG_PATH: join(folder, ".wrangler/logs"),
    WRANGLER_REGISTRY_PATH: join(folder, ".wrangler/registry"),
  };
  return {
    folder,
    genesis: JSON.parse(read("genesis.json")),
    validatorKeys: parseEnv(read(".dev.vars")).VALIDATOR_KEY.split(","),
    /** Holds the chain's ether. */
    admin: privateKeyToAccount(read("admin.key").trim()),

    /** Does what `npm install PATH` does. */
    dependOn({ root }: Package): void {
      const manifest = JSON.parse(read("package.json"));
      manifest.dependencies.rotachain = `file:${root}`;
      writeFileSync(join(folder, "package.json"), JSON.stringify(manifest));
      const link = join(folder, "node_modules/rotachain");
      rmSync(link);
      symlinkSync(root, link, "junction");
      mkdirSync(join(folder, "node_modules/.bin"), { recursive: true });
      rmSync(join(folder, "node_modules/.bin/rota"), { force: true });
      symlinkSync("../rotachain/bin/rota.js", join(folder, "node_modules/.bin/rota"));
    },

    wrangler: (...args: string[]) => runNode([WRANGLER, ...args], { cwd: folder, env }),

    wranglerDev: () =>
      startServer(
        [WRANGLER, "dev", "--ip", "127.0.0.1", "--port", "0", "--inspector-port", "0"],
        /Ready on (http:\S+\d)/,
        { cwd: folder, env },
      ),
  };
}
