import { type Address, formatEther } from "viem";
import { requireInForce } from "../../client/charter/actions.ts";
import { BOND_TERMS, OBSTACLE_NAMES, outlookOf } from "../../client/charter/wording.ts";
import { DEFAULT_MAX_FEE } from "../../client/guard.ts";
import type { Charter, RotaClient } from "../../client/index.ts";
import { ether } from "../charter/formats.ts";
import { announce } from "../charter/outlay.ts";
import { readStanding } from "../charter/standing.ts";
import { CliError, type Command, choiceOf, parseFlags, refuseFlag } from "../command.ts";
import { amountOf } from "../input/amounts.ts";
import { report, table, timeOf } from "../output.ts";
import { addressFlag, confirm, gatewayOf, withChain } from "../remote.ts";
import { SENDER_FLAGS, SENDER_USAGE, type Sender, withSender } from "../sender.ts";

const usage = `Usage: rota candidate login|logout|list|show|bond|withdraw [ARGUMENT] [FLAGS]

  login             stands for election, with the validator's own key; under a charter, bonds what a seat needs
  logout            stops standing, and drops the votes for it
  list              shows the candidates and their votes; under a charter, their bonds and prospects too

Under a charter:
  show ADDRESS      shows an account's bond, and what is between it and a seat
  bond [ETH]        adds to the bond; with no amount, what a seat still needs
  withdraw          takes back a bond that is free

  --max-bond ETH    for login and bond: sends nothing if more than this would be bonded
  --no-bond         for login: stands without bonding
${SENDER_USAGE}`;

const FLAGS = { ...SENDER_FLAGS, "max-bond": { type: "string" }, "no-bond": { type: "boolean" } } as const;

type Flags = ReturnType<typeof parseFlags<typeof FLAGS>>["flags"];

export const command: Command = { usage, run };

async function run(args: string[]): Promise<void> {
  const { flags, operands } = parseFlags(args, FLAGS, 2);
  const action = choiceOf("the action", operands[0], ["login", "logout", "list", "show", "bond", "withdraw"]);
  const [, operand] = operands;
  if (operand !== undefined && action !== "show" && action !== "bond")
    throw new CliError("Too many arguments; see --help");
  if (action !== "login") refuseFlag(flags, "no-bond", "login");
  if (action !== "login" && action !== "bond") refuseFlag(flags, "max-bond", "login or bond");
  const cap = flags["max-bond"] === undefined ? undefined : amountOf("--max-bond", flags["max-bond"]);
  switch (action) {
    case "list":
      return withChain(gatewayOf(flags), {}, (client) => list(client, flags));
    case "show": {
      const address = addressFlag("the account", operand ?? "");
      return withChain(gatewayOf(flags), {}, (client) => show(client, flags, address));
    }
    case "login":
      return withSender(flags, (sender) => login(sender, flags, cap));
    case "bond": {
      const amount = operand === undefined ? undefined : amountOf("the bond", operand);
      return withSender(flags, (sender) => bond(sender, flags, amount, cap));
    }
    case "logout":
      return withSender(flags, (sender) => logout(sender, flags));
    case "withdraw":
      return withSender(flags, (sender) => withdraw(sender, flags));
  }
}

/** What the bond lacks for a seat, and whether the account can pay that and still pay for gas. */
async function shortfallOf({ client, address, bounds }: Sender, { minBond, zeroBaseFee }: Charter) {
  const [{ bond, isExempt }, balance] = await Promise.all([
    client.getBond({ owner: address }),
    client.getBalance({ address }),
  ]);
  const amount = bond < minBond && !isExempt ? minBond - bond : 0n;
  const gas = zeroBaseFee ? 0n : (bounds.maxFee ?? DEFAULT_MAX_FEE);
  return { amount, balance, needed: amount + gas };
}

async function login(sender: Sender, flags: Flags, cap: bigint | undefined): Promise<void> {
  const { client, address: candidate, bounds } = sender;
  const charter = await client.getCharter();
  if (!charter?.inForce) return loginWithoutCharter(sender, flags, charter);
  const { amount, balance, needed } = await shortfallOf(sender, charter);
  const isStanding = (await client.getCandidates()).some(({ address }) => address === candidate);
  // One that cannot pay may still stand and gather votes, as scripts from before the charter expect.
  const mayBond = amount > 0n && !flags["no-bond"] && !isStanding && balance >= needed;
  if (mayBond) {
    const notice = `A seat needs a bond of ${ether(charter.minBond)}, so this logs in and then bonds ${ether(amount)}.\n${BOND_TERMS}`;
    await announce(flags, { amount, notice, flag: "--max-bond", cap });
  }
  // In this order, a refused login locks nothing up.
  const done = await confirm(client, client.loginCandidate(bounds));
  const lines = [`${candidate} is a candidate as of block ${done.block}.`];
  let now = await readStanding(client, candidate);
  let bonded = null;
  if (now.fields.standing?.obstacles.includes("bondTooSmall")) {
    if (mayBond) {
      const sent = confirm(client, client.bond({ amount, ...bounds })).catch((error) => {
        console.error(`${lines[0]} Bonding failed, so finish with "rota candidate bond".`);
        throw error;
      });
      bonded = { amount, ...(await sent) };
      now = await readStanding(client, candidate);
    } else {
      const cause = flags["no-bond"] ? "" : `, as that takes ${ether(needed)} with gas and it holds less`;
      lines.push(`Nothing was bonded${cause}. "rota candidate bond" does that later.`);
    }
  }
  report(flags, { candidate, ...done, bonded, ...now.fields }, [...lines, ...now.lines].join("\n"));
}

async function loginWithoutCharter(sender: Sender, flags: Flags, scheduled: Charter | null): Promise<void> {
  const { client, address: candidate, bounds } = sender;
  const done = await confirm(client, client.loginCandidate(bounds));
  const election = timeOf((await client.getEpoch()).nextElectionTime);
  const lines = [
    `${candidate} is a candidate as of block ${done.block}. The next election is at ${election}.`,
  ];
  if (scheduled) {
    lines.push(
      `A charter starts at ${timeOf(scheduled.time)}. From then a seat needs ${ether(scheduled.minSeatVotes)} of votes and a bond of ${ether(scheduled.minBond)}, so run "rota candidate bond" once it has started.`,
    );
  }
  report(flags, { candidate, ...done }, lines.join("\n"));
}

async function bond(sender: Sender, flags: Flags, given: bigint | undefined, cap: bigint | undefined) {
  const { client, address: candidate, bounds } = sender;
  const charter = requireInForce(await client.getCharter());
  const [shortfall, before] = await Promise.all([
    shortfallOf(sender, charter),
    readStanding(client, candidate),
  ]);
  if (given === undefined && shortfall.amount === 0n && before.fields.hasKey) {
    const text = [`${candidate} needs no more bond, so nothing was sent.`, ...before.lines].join("\n");
    return report(flags, { candidate, bonded: null, ...before.fields }, text);
  }
  const amount = given ?? shortfall.amount;
  if (amount > shortfall.balance)
    throw new CliError(`${candidate} holds ${ether(shortfall.balance)}, so it cannot bond ${ether(amount)}`);
  const notice = `This bonds ${ether(amount)}.\n${BOND_TERMS}`;
  await announce(flags, { amount, notice, flag: "--max-bond", cap: cap ?? given });
  const done = await confirm(client, client.bond({ amount, ...bounds }));
  const { fields, lines } = await readStanding(client, candidate);
  const text = [`${candidate} bonded ${ether(amount)} in block ${done.block}.`, ...lines].join("\n");
  report(flags, { candidate, bonded: { amount, ...done }, ...fields }, text);
}

async function logout({ client, address: candidate, bounds }: Sender, flags: Flags): Promise<void> {
  const done = await confirm(client, client.logoutCandidate(bounds));
  const [charter, epoch, { bond }] = await Promise.all([
    client.getCharter(),
    client.getEpoch(),
    client.getBond({ owner: candidate }),
  ]);
  const exception = charter?.inForce
    ? "It keeps its seat only if no other sitting validator is fit to stay."
    : "It keeps its seat while there are too few other candidates.";
  const lines = [
    `${candidate} logged out in block ${done.block}. If it is a validator, keep it running past the election at ${timeOf(epoch.nextElectionTime)}, until "rota status" shows it as idle. ${exception}`,
  ];
  if (bond > 0n) {
    lines.push(
      `Its bond of ${ether(bond)} is free two finalized epochs after it has left. Then run "rota candidate withdraw".`,
    );
  }
  report(flags, { candidate, ...done }, lines.join("\n"));
}

async function withdraw({ client, address: candidate, bounds }: Sender, flags: Flags): Promise<void> {
  const { bond: amount } = await client.getBond({ owner: candidate });
  const done = await confirm(client, client.withdrawBond(bounds));
  const text = `${candidate} withdrew its bond of ${ether(amount)} in block ${done.block}.`;
  report(flags, { candidate, amount, ...done }, text);
}

async function show(client: RotaClient, flags: Flags, candidate: Address): Promise<void> {
  requireInForce(await client.getCharter());
  const { fields, lines } = await readStanding(client, candidate);
  const heading = fields.standing
    ? `${candidate} is a candidate, with ${ether(fields.standing.votes)} of votes, of which ${ether(fields.standing.heldVotes)} are held.`
    : `${candidate} is not a candidate.`;
  report(flags, { candidate, ...fields }, [heading, ...lines].join("\n"));
}

const yesOrNo = (isSo: boolean) => (isSo ? "yes" : "no");

async function list(client: RotaClient, flags: Flags): Promise<void> {
  const standings = await client.getStandings();
  if (!standings) return listWithoutCharter(client, flags);
  const rows = standings.map((standing) => {
    const { address, votes, isSeated, heldVotes, bond, obstacles } = standing;
    const reasons = obstacles.map((obstacle) => OBSTACLE_NAMES[obstacle] ?? obstacle).join(", ");
    const outlook = outlookOf(standing) + (reasons && `: ${reasons}`);
    return [
      address,
      formatEther(votes),
      yesOrNo(isSeated),
      formatEther(heldVotes),
      formatEther(bond),
      outlook,
    ];
  });
  report(
    flags,
    standings.map(({ isSeated, ...standing }) => ({ ...standing, validator: isSeated })),
    table([
      ["Candidate", "Votes (ETH)", "Validator", "Held (ETH)", "Bond (ETH)", "At the next election"],
      ...rows,
    ]),
  );
}

async function listWithoutCharter(client: RotaClient, flags: Flags): Promise<void> {
  const [candidates, validators] = await Promise.all([client.getCandidates(), client.getValidators()]);
  const entries = candidates.map((entry) => ({ ...entry, validator: validators.includes(entry.address) }));
  const rows = entries.map(({ address, votes, validator }) => [
    address,
    formatEther(votes),
    yesOrNo(validator),
  ]);
  report(flags, entries, table([["Candidate", "Votes (ETH)", "Validator"], ...rows]));
}
