import { enableCompileCache } from "node:module";
import manifest from "../../package.json" with { type: "json" };
import { CliError, type Command } from "./command.ts";
import { printable } from "./output.ts";

/** Each is loaded only when it is run, so that no command waits for another's dependencies. */
const COMMANDS = new Map<string, [summary: string, load: () => Promise<{ command: Command }>]>([
  ["start", ["Run a chain on this machine", () => import("./commands/start.ts")]],
  [
    "init",
    [
      "Make a folder to deploy: a new chain, or a place in an existing one",
      () => import("./commands/init.ts"),
    ],
  ],
  ["check", ["List what is wrong in a folder to deploy", () => import("./commands/check.ts")]],
  ["status", ["Show a chain's head, finality and validators", () => import("./commands/status.ts")]],
  [
    "candidate",
    ["Stand for election, bond, leave, or list the candidates", () => import("./commands/candidate.ts")],
  ],
  ["vote", ["Vote for a candidate, or take the vote back", () => import("./commands/vote.ts")]],
  ["propose", ["Propose a change of settings, or answer a proposal", () => import("./commands/propose.ts")]],
  ["evidence", ["List or report proofs of double signing", () => import("./commands/evidence.ts")]],
  ["allowlist", ["Read or set who may send and deploy", () => import("./commands/allowlist.ts")]],
  ["admin", ["Call an admin method with a key or a JWT secret", () => import("./commands/admin.ts")]],
  ["export", ["Write a chain's blocks to a file", () => import("./commands/export.ts")]],
]);

const USAGE = `Usage: rota COMMAND [FLAGS]

${Array.from(COMMANDS, ([name, [summary]]) => `  ${name.padEnd(11)}${summary}`).join("\n")}

"rota COMMAND --help" lists a command's flags.`;

async function main([name, ...args]: string[]): Promise<void> {
  if (name === undefined || ["help", "--help", "-h"].includes(name)) return console.log(USAGE);
  if (name === "--version") return console.log(manifest.version);
  const [, load] = COMMANDS.get(name) ?? [];
  if (!load) throw new CliError(`unknown command; the commands are ${[...COMMANDS.keys()].join(", ")}`);
  const { command } = await load();
  if (args.includes("--help") || args.includes("-h")) return console.log(command.usage);
  await command.run(args);
}

// viem is many modules, and compiling them is about half of a short command's time.
enableCompileCache();

try {
  await main(process.argv.slice(2));
} catch (error) {
  console.error(error instanceof CliError ? `rota: ${printable(error.message)}` : error);
  process.exitCode = 1;
}
