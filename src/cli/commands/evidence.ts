import type { Address } from "viem";
import { requireInForce } from "../../client/charter/actions.ts";
import { describeCase, readCases } from "../charter/evidence.ts";
import { CliError, type Command, choiceOf, parseFlags } from "../command.ts";
import { report } from "../output.ts";
import { addressFlag, confirm, gatewayOf, refusalIn, withChain } from "../remote.ts";
import { SENDER_FLAGS, SENDER_USAGE, type Sender, type SenderFlags, withSender } from "../sender.ts";

const usage = `Usage: rota evidence list|report [VALIDATOR] [FLAGS]

  list      shows the proofs of double signing that the node holds
  report    sends them to the chain, which needs a charter. Each offender is banned for good, and its bond
            is burnt, less a tenth that goes to the sender. Any account may report

${SENDER_USAGE}`;

export const command: Command = { usage, run };

async function run(args: string[]): Promise<void> {
  const { flags, operands } = parseFlags(args, SENDER_FLAGS, 2);
  const action = choiceOf("the action", operands[0], ["list", "report"]);
  const named = operands[1] === undefined ? undefined : addressFlag("the validator", operands[1]);
  if (action === "report") return withSender(flags, (sender) => reportAll(sender, flags, named));
  const all = await withChain(gatewayOf(flags), {}, readCases);
  const cases = all.filter(({ validator }) => !named || validator === named);
  report(flags, cases, cases.map(describeCase).join("\n") || `The node holds no evidence${against(named)}.`);
}

const against = (named: Address | undefined) => (named ? ` against ${named}` : "");

async function reportAll({ client, bounds }: Sender, flags: SenderFlags, named: Address | undefined) {
  requireInForce(await client.getCharter());
  const cases = (await readCases(client)).filter(
    ({ validator, isBanned }) => !isBanned && (!named || validator === named),
  );
  const reported: { validator: Address; transaction: string; block: number }[] = [];
  const refusals = new Map<Address, string>();
  for (const evidence of cases) {
    const { validator } = evidence;
    if (reported.some((done) => done.validator === validator)) continue;
    try {
      reported.push({
        validator,
        ...(await confirm(client, client.reportEvidence({ evidence, ...bounds }))),
      });
      refusals.delete(validator);
    } catch (error) {
      // A proof that is too old must not hold up the others.
      const reason = refusalIn(error);
      if (!reason) throw error;
      refusals.set(validator, reason);
    }
  }
  const lines = reported.map(({ validator, block }) => `${validator} is banned as of block ${block}.`);
  if (reported.length > 0 || refusals.size === 0)
    report(flags, reported, lines.join("\n") || `The node holds no unreported evidence${against(named)}.`);
  if (refusals.size > 0)
    throw new CliError(`refused: ${Array.from(refusals, ([who, reason]) => `${who}: ${reason}`).join("; ")}`);
}
