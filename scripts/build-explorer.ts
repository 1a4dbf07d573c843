// Builds src/explorer into web/explorer.json, which the Worker imports and serves. It runs on install, and
// before `npm start`, the tests, and each of Wrangler's builds.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, dirname, extname, join, resolve } from "node:path";
import { build, type Metafile } from "esbuild";

const root = resolve(import.meta.dirname, "..");
const output = join(root, "web/explorer.json");

const PUBLIC_PATH = "/explorer";
const TYPES: Record<string, string> = {
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
};

/** The script holds these packages' code, so it carries their licences. */
function notices({ outputs }: Metafile): string {
  const inputs = Object.values(outputs).flatMap((file) => Object.keys(file.inputs));
  const folders = new Set(inputs.flatMap((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const texts = [...folders].sort().map((folder) => {
    const name = folder.split("node_modules/").at(-1);
    return `/*! ${name}\n${readFileSync(join(root, folder, "LICENSE"), "utf8").trim()}\n*/\n`;
  });
  return [...new Set(texts)].join("");
}

export async function buildExplorer(): Promise<void> {
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: ["src/explorer/main.tsx", "src/explorer/styles/main.css"],
    // A name changes with the content, so browsers may keep a file for ever.
    entryNames: "[name]-[hash]",
    outdir: "web",
    publicPath: PUBLIC_PATH,
    loader: { ".svg": "file" },
    bundle: true,
    minify: true,
    format: "esm",
    target: ["chrome117", "firefox121", "safari17.4"],
    legalComments: "none",
    metafile: true,
    write: false,
  });
  let page = readFileSync(join(root, "src/explorer/index.html"), "utf8");
  const files = outputFiles.map(({ path, text }) => {
    const url = `${PUBLIC_PATH}/${basename(path)}`;
    const body = path.endsWith(".js") ? text + notices(metafile) : text;
    page = page.replace(`"${basename(path).replace(/-\w+\./, ".")}"`, `"${url}"`);
    return { url, type: TYPES[extname(path)], body };
  });
  writeIfChanged(JSON.stringify({ page, files }));
}

/** In one step, as a watcher or another build may be reading it. */
function writeIfChanged(text: string): void {
  if (existsSync(output) && readFileSync(output, "utf8") === text) return;
  mkdirSync(dirname(output), { recursive: true });
  writeFileSync(`${output}.${process.pid}`, text);
  renameSync(`${output}.${process.pid}`, output);
}

if (import.meta.main) await buildExplorer();
