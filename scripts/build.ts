// Builds dist/, which is what the package ships: Node runs no TypeScript from node_modules.
// Dependencies stay outside the bundles. `--no-types` skips the declarations, which take most of the time.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { type BuildOptions, build } from "esbuild";
import { allowListAbi, dposAbi } from "../src/primitives/dpos-abi.ts";

const root = resolve(import.meta.dirname, "..");

/** Each bundle lies as deep as its source, so relative paths to wasm/ still hold. */
const BUNDLES: Record<string, BuildOptions> = {
  worker: {
    entryPoints: ["src/worker/index.ts", "src/worker/local.ts"],
    splitting: true,
    external: ["cloudflare:*", "*.wasm"],
    loader: { ".sql": "text", ".txt": "text", ".html": "text" },
  },
  cli: { entryPoints: ["src/cli/main.ts"], splitting: true, platform: "node" },
  client: { entryPoints: ["src/client/index.ts"] },
};

async function buildBundles(): Promise<void> {
  for (const [name, options] of Object.entries(BUNDLES)) {
    rmSync(join(root, "dist", name), { recursive: true, force: true });
    await build({
      absWorkingDir: root,
      outdir: join("dist", name),
      bundle: true,
      packages: "external",
      format: "esm",
      platform: "neutral",
      target: "es2024",
      logLevel: "warning",
      ...options,
    });
  }
}

/** `npm run typecheck` does the checking. */
function buildTypes(): void {
  const tsc = join(dirname(createRequire(import.meta.url).resolve("typescript/package.json")), "bin/tsc");
  rmSync(join(root, "dist/types"), { recursive: true, force: true });
  execFileSync(process.execPath, [tsc, "-p", "scripts/tsconfig.types.json"], { cwd: root, stdio: "inherit" });
}

/** The package ships these packages' binaries, without depending on them. */
function creditWasm(): void {
  const notices = ["hash-wasm", "mcl-wasm", "@bitauth/libauth"].map((name) => {
    const read = (file: string) => readFileSync(join(root, "node_modules", name, file), "utf8");
    const { version, license, author } = JSON.parse(read("package.json"));
    const hasText = existsSync(join(root, "node_modules", name, "LICENSE"));
    return `${name} ${version} (${license})\n\n${hasText ? read("LICENSE") : `By ${author?.name ?? author}\n`}`;
  });
  writeFileSync(join(root, "wasm/LICENSES.txt"), notices.join("\n"));
}

await buildBundles();
creditWasm();
for (const [name, abi] of Object.entries({ IDpos: dposAbi, IAllowList: allowListAbi })) {
  writeFileSync(join(root, `dist/${name}.json`), `${JSON.stringify(abi, undefined, 2)}\n`);
}
if (!process.argv.includes("--no-types")) buildTypes();
