import type { Address } from "viem";
import { requireInForce } from "../../client/charter/actions.ts";
import { allowListsOf } from "../../client/charter/reads.ts";
import { ALLOW_LIST_ROLES, type RotaClient } from "../../client/index.ts";
import { CliError, type Command, choiceOf, parseFlags, refuseFlag } from "../command.ts";
import { report, table } from "../output.ts";
import { addressFlag, confirm, gatewayOf, withChain } from "../remote.ts";
import { SENDER_FLAGS, SENDER_USAGE, withSender } from "../sender.ts";

const usage = `Usage: rota allowlist show ADDRESS [FLAGS]
       rota allowlist set ADDRESS senders|deployers ROLE [FLAGS]

Reads or sets who may send transactions and who may deploy contracts, on a permissioned chain.

  none      may not
  enabled   may
  manager   may, and moves others between none and enabled
  admin     may, and sets any role

  --renounce        lets an admin lower its own role, though that may leave the list with no admin
${SENDER_USAGE}`;

export const command: Command = { usage, run };

async function run(args: string[]): Promise<void> {
  const { flags, operands } = parseFlags(args, { ...SENDER_FLAGS, renounce: { type: "boolean" } }, 4);
  const action = choiceOf("the action", operands[0], ["show", "set"]);
  const address = addressFlag("the account", operands[1] ?? "");
  if (action === "show") {
    refuseFlag(flags, "renounce", "set");
    if (operands.length > 2) throw new CliError("Too many arguments; see --help");
    const roles = await withChain(gatewayOf(flags), {}, (client) => readRoles(client, address));
    return report(flags, { address, ...roles }, table([["List", "Role"], ...Object.entries(roles)]));
  }
  const list = choiceOf("the list", operands[2], ["senders", "deployers"]);
  const role = choiceOf("the role", operands[3], ALLOW_LIST_ROLES);
  await withSender(flags, async ({ client, address: own, bounds }) => {
    const before = await readRoles(client, address);
    if (address === own && before[list] === "admin" && role !== "admin" && !flags.renounce) {
      throw new CliError(
        "this could leave the list with no admin for good; let another admin do it, or say --renounce",
      );
    }
    const done = await confirm(client, client.setRole({ list, address, role, ...bounds }));
    const lines = [`${address} has the role ${role} among the ${list} as of block ${done.block}.`];
    if (list === "deployers" && role !== "none" && before.senders === "none")
      lines.push("It cannot use that until it is among the senders too.");
    report(flags, { address, list, role, ...done }, lines.join("\n"));
  });
}

async function readRoles(client: RotaClient, address: Address) {
  const lists = allowListsOf(requireInForce(await client.getCharter()));
  if (lists.length === 0) throw new CliError("this chain has no allow lists: anyone may send and deploy");
  const roles = lists.map(async (list) => [list, await client.getRole({ list, address })] as const);
  return Object.fromEntries(await Promise.all(roles));
}
