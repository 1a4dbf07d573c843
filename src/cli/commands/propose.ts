import { parseEventLogs } from "viem";
import { requireInForce } from "../../client/charter/actions.ts";
import { DEPOSIT_TERMS, settingText } from "../../client/charter/wording.ts";
import { type Change, dposAbi, PROPOSAL_SUBJECTS, type RotaClient } from "../../client/index.ts";
import { AMENDABLE_SETTINGS } from "../../primitives/dpos-abi.ts";
import { ether, FORMATS } from "../charter/formats.ts";
import { announce } from "../charter/outlay.ts";
import { describeChange, describeProposal } from "../charter/proposals.ts";
import { CliError, type Command, choiceOf, parseFlags, refuseFlag, wholeFlag } from "../command.ts";
import { amountOf } from "../input/amounts.ts";
import { report, table } from "../output.ts";
import { addressFlag, confirm, gatewayOf, refusalIn, withChain } from "../remote.ts";
import { SENDER_FLAGS, SENDER_USAGE, type Sender, withSender } from "../sender.ts";

const usage = `Usage: rota propose SETTING VALUE [FLAGS]
       rota propose removal ADDRESS [FLAGS]
       rota propose approve|object ID [FLAGS]
       rota propose list [FLAGS]

Under a charter, a candidate proposes and pays a deposit, and the validators approve or object. A proposal
that over two thirds of them approve takes effect a whole epoch later. "list" shows the settings in force too.

  blockReward, minCandidateBalance, minSeatVotes, minBond, proposalDeposit    in ETH
  minBaseFee                                                                  in gwei
  maxValidators                                                               a number

An amount may name its unit, as in 0.5eth, 2gwei or 7wei.

  --max-deposit ETH sends nothing if the deposit is more than this
${SENDER_USAGE}`;

const FLAGS = { ...SENDER_FLAGS, "max-deposit": { type: "string" } } as const;

type Flags = ReturnType<typeof parseFlags<typeof FLAGS>>["flags"];

export const command: Command = { usage, run };

async function run(args: string[]): Promise<void> {
  const { flags, operands } = parseFlags(args, FLAGS, 2);
  const word = choiceOf("the first argument", operands[0], [
    "list",
    "approve",
    "object",
    ...PROPOSAL_SUBJECTS,
  ]);
  const [, text = ""] = operands;
  if (word === "list" || word === "approve" || word === "object") {
    refuseFlag(flags, "max-deposit", "a new proposal");
    if (word === "list" && text) throw new CliError("Too many arguments; see --help");
    if (word === "list") return withChain(gatewayOf(flags), {}, (client) => list(client, flags));
    const id = wholeFlag("the id", text, 1, Number.MAX_SAFE_INTEGER);
    return withSender(flags, (sender) => declare(sender, flags, id, word === "approve"));
  }
  const change = parseChange(word, text);
  const cap =
    flags["max-deposit"] === undefined ? undefined : amountOf("--max-deposit", flags["max-deposit"]);
  return withSender(flags, (sender) => propose(sender, flags, change, cap));
}

function parseChange(subject: Change["subject"], text: string): Change {
  if (subject === "removal") return { subject, value: addressFlag("the candidate", text) };
  if (subject === "maxValidators")
    return { subject, value: BigInt(wholeFlag(subject, text, 1, Number.MAX_SAFE_INTEGER)) };
  return { subject, value: amountOf(subject, text, subject === "minBaseFee" ? "gwei" : "ETH") };
}

async function readOpen(client: RotaClient) {
  const [proposals, validators, epoch] = await Promise.all([
    client.getProposals(),
    client.getValidators(),
    client.getEpoch(),
  ]);
  const texts = new Map(proposals.map((open) => [open.id, describeProposal(open, validators.length, epoch)]));
  return { proposals, texts, epoch };
}

async function list(client: RotaClient, flags: Flags): Promise<void> {
  const [charter, { proposals, texts, epoch }] = await Promise.all([client.getCharter(), readOpen(client)]);
  const figures = { ...requireInForce(charter), ...epoch };
  const values = AMENDABLE_SETTINGS.map((name) => [name, BigInt(figures[name])] as const);
  const text = [
    table([
      ["Setting", "In force"],
      ...values.map(([name, value]) => [name, settingText(name, value, FORMATS)]),
    ]),
    [...texts.values()].join("\n") || "No proposal is open.",
  ];
  report(flags, { settings: Object.fromEntries(values), proposals }, text.join("\n\n"));
}

async function propose(sender: Sender, flags: Flags, change: Change, cap: bigint | undefined): Promise<void> {
  const { client, address: proposer, bounds } = sender;
  const deposit = requireInForce(await client.getCharter()).proposalDeposit;
  const notice = `This proposes to ${describeChange(change)}, with a deposit of ${ether(deposit)}.\n${DEPOSIT_TERMS}`;
  await announce(flags, { amount: deposit, notice, flag: "--max-deposit", cap });
  const sent = client.propose({ ...change, deposit, ...bounds }).catch((error) => {
    throw inPlainUnits(error, change);
  });
  const done = await confirm(client, sent);
  const { logs } = await client.getTransactionReceipt({ hash: done.transaction });
  const id = Number(parseEventLogs({ abi: dposAbi, eventName: "Proposed", logs })[0]?.args.id);
  const text = `Proposal ${id} is open as of block ${done.block}. Each validator answers with "rota propose approve ${id}" or "rota propose object ${id}". Proposing is not approving.`;
  report(flags, { id, proposer, ...change, deposit, ...done }, text);
}

/** The contract gives a setting's bounds in wei. */
function inPlainUnits(error: unknown, { subject }: Change): unknown {
  const bounds = / must be from (\d+) to (\d+)$/.exec(refusalIn(error) ?? "")?.slice(1);
  if (!bounds || subject === "removal") return error;
  const [min, max] = bounds.map((bound) => settingText(subject, BigInt(bound), FORMATS));
  return new CliError(`refused: ${subject} must be from ${min} to ${max}`);
}

async function declare(sender: Sender, flags: Flags, id: number, approves: boolean): Promise<void> {
  const { client, address: validator, bounds } = sender;
  const done = await confirm(client, client.declare({ id, approves, ...bounds }));
  const [{ logs }, { proposals, texts }] = await Promise.all([
    client.getTransactionReceipt({ hash: done.transaction }),
    readOpen(client),
  ]);
  const [rejection] = parseEventLogs({ abi: dposAbi, eventName: "Rejected", logs });
  const outcome = rejection
    ? `That rejects it, and burns its deposit of ${ether(rejection.args.burnt)}.`
    : (texts.get(id) ?? "It has closed since.");
  const proposal = proposals.find((open) => open.id === id) ?? null;
  report(
    flags,
    { id, validator, approves, ...done, isRejected: rejection !== undefined, proposal },
    `${validator} ${approves ? "approved" : "objected to"} proposal ${id} in block ${done.block}.\n${outcome}`,
  );
}
