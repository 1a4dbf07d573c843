import { formatEther } from "viem";
import type { RotaClient } from "../../client/index.ts";
import { CliError, type Command, parseFlags } from "../command.ts";
import { KEY_FLAGS, KEY_USAGE, readAccount } from "../input/keys.ts";
import { SEND_FLAGS, SEND_USAGE, sendOptionsOf } from "../input/send-flags.ts";
import { report, table, timeOf } from "../output.ts";
import { confirm, gatewayOf, REMOTE_FLAGS, REMOTE_USAGE, withChain } from "../remote.ts";

const usage = `Usage: rota candidate login|logout|list [FLAGS]

  login     stands for election, with the validator's own key
  logout    withdraws, and drops the votes for it
  list      shows the candidates and their votes

${KEY_USAGE}
${SEND_USAGE}
${REMOTE_USAGE}`;

export const command: Command = { usage, run };

async function run(args: string[]): Promise<void> {
  const { flags, operands } = parseFlags(args, { ...KEY_FLAGS, ...SEND_FLAGS, ...REMOTE_FLAGS }, 1);
  const [action] = operands;
  if (action === "list") return withChain(gatewayOf(flags), {}, (client) => list(client, flags));
  if (action !== "login" && action !== "logout") throw new CliError("say login, logout or list; see --help");
  const account = readAccount(flags);
  const bounds = sendOptionsOf(flags);
  const candidate = account.address.toLowerCase();
  await withChain(gatewayOf(flags), { account }, async (client) => {
    const done = await confirm(
      client,
      action === "login" ? client.loginCandidate(bounds) : client.logoutCandidate(bounds),
    );
    const election = timeOf(Number((await client.rpc("dpos_getEpoch")).nextElectionTime));
    const text =
      action === "login"
        ? `${candidate} is a candidate as of block ${done.block}. The next election is at ${election}.`
        : `${candidate} logged out in block ${done.block}. If it is a validator, keep it running past the election at ${election}, until "rota status" shows it as idle. It keeps its seat while there are too few other candidates.`;
    report(flags, { candidate, ...done }, text);
  });
}

async function list(client: RotaClient, flags: { json?: boolean }): Promise<void> {
  const [candidates, validators] = await Promise.all([client.getCandidates(), client.getValidators()]);
  const entries = candidates.map(({ address, votes }) => ({
    address,
    votes: String(votes),
    validator: validators.includes(address),
  }));
  const rows = entries.map(({ address, votes, validator }) => [
    address,
    formatEther(BigInt(votes)),
    validator ? "yes" : "no",
  ]);
  report(flags, entries, table([["Candidate", "Votes (ETH)", "Validator"], ...rows]));
}
