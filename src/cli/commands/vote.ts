import { electionTime } from "../../client/charter/wording.ts";
import type { RotaClient } from "../../client/index.ts";
import { CliError, type Command, parseFlags } from "../command.ts";
import { report, timeOf } from "../output.ts";
import { addressFlag, confirm } from "../remote.ts";
import { SENDER_FLAGS, SENDER_USAGE, withSender } from "../sender.ts";

const usage = `Usage: rota vote CANDIDATE [FLAGS]
       rota vote --withdraw [FLAGS]

Votes with the account's whole balance. Under a charter an election counts the least that the account held
through the epoch before it, so a first vote waits for a whole epoch. Nothing is locked or spent but gas.
A new vote replaces the earlier one.

  --withdraw        takes the account's vote back
${SENDER_USAGE}`;

export const command: Command = { usage, run };

async function run(args: string[]): Promise<void> {
  const { flags, operands } = parseFlags(args, { withdraw: { type: "boolean" }, ...SENDER_FLAGS }, 1);
  if (operands[0] === undefined && !flags.withdraw)
    throw new CliError("name a candidate, or say --withdraw; see --help");
  const named = operands[0] === undefined ? undefined : addressFlag("the candidate", operands[0]);
  await withSender(flags, async ({ client, address: delegator, bounds }) => {
    const earlier = await client.getVote({ delegator });
    const candidate = named ?? earlier;
    if (!candidate) throw new CliError(`${delegator} has no vote to withdraw`);
    if (flags.withdraw) {
      const done = await confirm(client, client.undelegate({ candidate, ...bounds }));
      const text = `${delegator} withdrew its vote for ${candidate} in block ${done.block}.`;
      return report(flags, { delegator, candidate, ...done }, text);
    }
    const done = await confirm(client, client.delegate({ candidate, ...bounds }));
    const { countsAt, when } = await readTiming(client, BigInt(done.block), earlier !== null);
    const text = `${delegator} voted for ${candidate} in block ${done.block}.\n${when}`;
    report(flags, { delegator, candidate, ...done, countsAt }, text);
  });
}

/** `countsAt` is the first election that is sure to count a vote that was cast in `block`. */
async function readTiming(client: RotaClient, block: bigint, isMoved: boolean) {
  const [charter, epoch, epochBefore] = await Promise.all([
    client.getCharter({ block }),
    client.getEpoch({ block }),
    client.getEpoch({ block: block - 1n }),
  ]);
  const next = epoch.nextElectionTime;
  if (!charter?.inForce) return { countsAt: next, when: `It counts from the election of ${timeOf(next)}.` };
  // A vote in an epoch's first block is held for all of that epoch.
  const countsAt = Math.max(next, electionTime(epochBefore, 2));
  const from = timeOf(countsAt - epoch.epochInterval);
  const rule = `It counts at the election of ${timeOf(countsAt)}, with the least that the account holds from ${from} until then.`;
  const carried = ` The election of ${timeOf(next)} counts it too, if the vote that it replaces is from before this epoch.`;
  return { countsAt, when: isMoved && countsAt > next ? rule + carried : rule };
}
