import { tmpdir, userInfo } from "node:os";
import { join, resolve } from "node:path";
import { runProgram } from "../../support/cli.ts";

/** A built `rotachain` with its dependencies installed. */
export interface Package {
  readonly name: string;
  readonly root: string;
}

export const RELEASE_COMMIT = "86b8f52313a711cd3b36b6e7a7dba20543e3fcf8";

/** Outside the repository, so that it resolves none of our dependencies and all checkouts share one build. */
export const RELEASE: Package = {
  name: "release 1",
  root: join(tmpdir(), `rota-release-${userInfo().username}-${RELEASE_COMMIT.slice(0, 12)}`),
};

export const CURRENT: Package = { name: "this tree", root: resolve(import.meta.dirname, "../../..") };

export const binOf = ({ root }: Package) => join(root, "bin/rota.js");

/** Runs a script to its end and returns what it printed. A failure is thrown, with the output. */
export async function runNode(args: string[], options = {}): Promise<string> {
  const { code, stdout, stderr } = await runProgram(process.execPath, args, { timeout: 150_000, ...options });
  if (code !== 0) throw new Error(`node ${args.join(" ")} ended with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

export function rota(from: Package, args: string[], options = {}): Promise<string> {
  return runNode([binOf(from), ...args], options);
}
