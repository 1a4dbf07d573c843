import { LEVELS } from "../check/findings.ts";
import type { ProjectFinding } from "../check/project.ts";
import { type Command, parseFlags } from "../command.ts";
import { report } from "../output.ts";

const usage = `Usage: rota check [DIR] [FLAGS]

Reads a project's genesis, settings, secrets and bindings as the Worker will, and lists all that is wrong.
It fails on an error (the Worker would refuse to start) or a warning (it would ignore what you wrote).
A note is something that a correct project can have.

  --env NAME         one Wrangler environment (CLOUDFLARE_ENV, or else all of them)
  --config FILE      the Wrangler config (the one in DIR)
  --genesis FILE     the genesis (the one that the Worker imports)
  --allow-warnings   fail on errors only
  --json             print the result as JSON`;

const FLAGS = {
  env: { type: "string" },
  config: { type: "string" },
  genesis: { type: "string" },
  "allow-warnings": { type: "boolean" },
  json: { type: "boolean" },
} as const;

export const command: Command = { usage, run };

async function run(args: string[]): Promise<void> {
  const { flags, operands } = parseFlags(args, FLAGS, 1);
  const { config, genesis, env = process.env.CLOUDFLARE_ENV } = flags;
  // It loads Wrangler, which --help has no need to wait for.
  const { checkProject } = await import("../check/project.ts");
  const found = await checkProject({ folder: operands[0] ?? ".", config, genesis, env });
  const groups = LEVELS.map((level) => found.filter((finding) => finding.level === level));
  const [errors = 0, warnings = 0] = groups.map(({ length }) => length);
  const ok = errors === 0 && (warnings === 0 || flags["allow-warnings"] === true);
  const hint = errors === 0 && !ok ? " If all are as you mean them, add --allow-warnings." : "";
  const summary =
    errors + warnings === 0
      ? "No problems found."
      : `${counted(errors, "error")}, ${counted(warnings, "warning")}.`;
  report(flags, { ok, findings: groups.flat() }, [...groups.flat().map(lineOf), summary + hint].join("\n"));
  if (!ok) process.exitCode = 1;
}

const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function lineOf({ level, message, environments }: ProjectFinding): string {
  const where = environments?.map((name) => (name ? `env.${name}` : "top level")).join(", ");
  return `${level}${where ? ` (${where})` : ""}: ${message}`;
}
