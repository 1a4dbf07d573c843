import { CliError, type Command, parseFlags } from "../command.ts";
import { KEY_FLAGS, KEY_USAGE, readAccount } from "../input/keys.ts";
import { SEND_FLAGS, SEND_USAGE, sendOptionsOf } from "../input/send-flags.ts";
import { report } from "../output.ts";
import { addressFlag, confirm, gatewayOf, REMOTE_FLAGS, REMOTE_USAGE, withChain } from "../remote.ts";

const usage = `Usage: rota vote CANDIDATE [FLAGS]
       rota vote --withdraw [FLAGS]

Votes with the account's whole balance, as it is at each election. Nothing is locked or spent but gas.
A new vote replaces the earlier one.

  --withdraw        takes the account's vote back
${KEY_USAGE}
${SEND_USAGE}
${REMOTE_USAGE}`;

export const command: Command = { usage, run };

async function run(args: string[]): Promise<void> {
  const { flags, operands } = parseFlags(
    args,
    { withdraw: { type: "boolean" }, ...KEY_FLAGS, ...SEND_FLAGS, ...REMOTE_FLAGS },
    1,
  );
  if (operands[0] === undefined && !flags.withdraw)
    throw new CliError("name a candidate, or say --withdraw; see --help");
  const named = operands[0] === undefined ? undefined : addressFlag("the candidate", operands[0]);
  const account = readAccount(flags);
  const bounds = sendOptionsOf(flags);
  const delegator = account.address.toLowerCase();
  await withChain(gatewayOf(flags), { account }, async (client) => {
    const candidate = named ?? (await client.getVote({ delegator: account.address }));
    if (!candidate) throw new CliError(`${delegator} has no vote to withdraw`);
    const done = await confirm(
      client,
      flags.withdraw
        ? client.undelegate({ candidate, ...bounds })
        : client.delegate({ candidate, ...bounds }),
    );
    const text = `${delegator} ${flags.withdraw ? "withdrew its vote" : "voted"} for ${candidate} in block ${done.block}.`;
    report(flags, { delegator, candidate, ...done }, text);
  });
}
