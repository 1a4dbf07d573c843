import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { extractSync } from "tar";
import { CURRENT, RELEASE, RELEASE_COMMIT } from "./packages.ts";

function run(cwd: string, program: string, ...args: string[]): void {
  execFileSync(program, args, { cwd, stdio: ["ignore", "inherit", "inherit"] });
}

function checkHistory(): void {
  const found = spawnSync("git", ["cat-file", "-e", `${RELEASE_COMMIT}^{commit}`], { cwd: CURRENT.root });
  if (found.status === 0) return;
  throw new Error(
    `The release test builds commit ${RELEASE_COMMIT}, which this checkout lacks. ` +
      'It needs a git clone with its history: in a shallow one, run "git fetch --unshallow".',
  );
}

/** Builds the release from git history with its own lockfile, unless an earlier run has. */
export function buildRelease(): void {
  checkHistory();
  if (!existsSync(RELEASE.root)) {
    console.log(`Building ${RELEASE.name} in ${RELEASE.root}`);
    // Renamed when whole, so that an interrupted build is never taken for a finished one.
    const folder = mkdtempSync(`${RELEASE.root}-`);
    try {
      const archive = join(folder, "source.tar");
      run(CURRENT.root, "git", "archive", "--output", archive, RELEASE_COMMIT);
      extractSync({ file: archive, cwd: folder, strict: true });
      rmSync(archive);
      // Its `prepare` script builds it, and needs the dev dependencies.
      run(folder, "npm", "ci", "--include=dev", "--ignore-scripts=false", "--no-audit", "--no-fund");
      // Another checkout may have finished first.
      if (!existsSync(RELEASE.root)) renameSync(folder, RELEASE.root);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }
  // Anyone can write to the temporary folder, and this code is about to be run.
  if (process.getuid && statSync(RELEASE.root).uid !== process.getuid())
    throw new Error(`${RELEASE.root} belongs to another user; set TMPDIR to a folder of your own`);
  if (!existsSync(join(RELEASE.root, "dist/cli/main.js")))
    throw new Error(`${RELEASE.root} has lost files; delete it, and it will be built again`);
}

export default function buildBoth(): void {
  buildRelease();
  run(CURRENT.root, "npm", "run", "--silent", "prepare");
}
