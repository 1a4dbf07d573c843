import { allowListsOf } from "../../client/charter/reads.ts";
import type { Charter, RotaClient } from "../../client/index.ts";
import { describeCase, readCases } from "../charter/evidence.ts";
import { ether, FORMATS } from "../charter/formats.ts";
import { describeProposal } from "../charter/proposals.ts";
import { type Command, parseFlags } from "../command.ts";
import { report, table, timeOf } from "../output.ts";
import { blockRef, gatewayOf, REMOTE_FLAGS, REMOTE_USAGE, TIMEOUT_MS, withChain } from "../remote.ts";

const usage = `Usage: rota status [FLAGS]

Shows the head, finality, the next election, the charter, how each validator is doing, open proposals and
evidence. The finalized block is printed as NUMBER:HASH, the form that SYNC_CHECKPOINT and
RECOVERY_CHECKPOINTS take.

${REMOTE_USAGE}`;

export const command: Command = { usage, run };

async function run(args: string[]): Promise<void> {
  const { flags } = parseFlags(args, REMOTE_FLAGS);
  const url = gatewayOf(flags);
  const status = await withChain(url, {}, (client) => readStatus(client, url));
  report(flags, status, describe(status));
}

async function readStatus(client: RotaClient, url: string) {
  const info = await client.rpc("rota_nodeInfo");
  const own = info.nodes.flatMap(({ validator }) => validator ?? []);
  const [head, finalized, syncing, health, dpos] = await Promise.all([
    blockRef(client, "latest"),
    blockRef(client, "finalized"),
    client.rpc("eth_syncing"),
    readHealth(url),
    info.engine === "dpos" ? readDpos(client, own) : undefined,
  ]);
  const { id, genesis, version } = info;
  const syncingTo = syncing ? Number(syncing.highestBlock) : null;
  return {
    url,
    id,
    version,
    chainId: Number(info.chainId),
    genesis,
    head,
    finalized,
    syncingTo,
    ...health,
    ...dpos,
  };
}

async function readHealth(url: string): Promise<{ health: string; warnings: string[] }> {
  try {
    const response = await fetch(new URL("health", url), { signal: AbortSignal.timeout(TIMEOUT_MS) });
    const { status, warnings } = (await response.json()) as { status: string; warnings: string[] };
    return { health: String(status), warnings: warnings.map(String) };
  } catch {
    return { health: "unknown", warnings: ["/health gave no answer"] };
  }
}

async function readDpos(client: RotaClient, own: readonly string[]) {
  const [
    epoch,
    producers,
    counts,
    finality,
    settledProducers,
    settledFinality,
    candidates,
    evidence,
    directory,
    charter,
    proposals,
  ] = await Promise.all([
    client.getEpoch(),
    client.rpc("dpos_getValidators"),
    client.rpc("dpos_getMintCounts"),
    client.rpc("dpos_getFinality"),
    client.rpc("dpos_getValidators", "finalized"),
    client.rpc("dpos_getFinality", "finalized"),
    client.rpc("dpos_getCandidates"),
    readCases(client),
    client.rpc("rota_directory"),
    client.getCharter(),
    client.getProposals(),
  ]);
  // Until a handover is finalized, a reorg can undo it.
  const committees = [finality, settledFinality].flatMap(({ committee, incoming }) => [
    ...committee,
    ...(incoming ?? []),
  ]);
  const voters: string[] = [...committees, ...settledProducers];
  const validators = [...new Set([...producers, ...voters, ...own])].map((address) => {
    const count = counts.find((entry) => entry.address === address);
    return {
      address,
      mints: producers.some((producer) => producer === address),
      votes: voters.includes(address),
      candidate: candidates.some((candidate) => candidate.address === address),
      here: own.includes(address),
      minted: Number(count?.minted ?? 0),
      missed: Number(count?.missed ?? 0),
      signedTwice: evidence.some(({ validator }) => validator === address),
      url: directory.find((entry) => entry.address === address)?.url ?? null,
    };
  });
  return {
    nextElectionTime: epoch.nextElectionTime,
    handover: finality.incoming !== null,
    validators,
    epoch,
    charter,
    proposals,
    evidence: evidence.map(({ validator, kind, isBanned }) => ({ validator, kind, isBanned })),
  };
}

type Status = Awaited<ReturnType<typeof readStatus>>;

function roleOf({ mints, votes, candidate }: NonNullable<Status["validators"]>[number]): string {
  if (mints) return candidate ? "validator" : "validator, logged out";
  if (votes) return "handing over";
  return candidate ? "candidate" : "idle";
}

/** Not among the JSON's `warnings`, which scripts take for faults of the deployment. */
const NO_CHARTER =
  'this chain has no charter, so borrowed coins can vote, and a few small holders can take its seats and stop it. See "Adding a charter to a running chain" in docs/charter.md';

function describeCharter(charter: Charter): string {
  const terms = [
    charter.inForce ? "in force" : `starts at ${timeOf(charter.time)}`,
    `a seat needs ${ether(charter.minSeatVotes)} of votes and a bond of ${ether(charter.minBond)}`,
    charter.zeroBaseFee ? "gas is free" : `the base fee is at least ${FORMATS.gasPrice(charter.minBaseFee)}`,
    ...allowListsOf(charter).map((list) => `only listed ${list}`),
  ];
  return terms.join("; ");
}

function describeBusiness({
  charter,
  epoch,
  validators = [],
  proposals = [],
  evidence = [],
}: Status): string[] {
  if (!epoch) return [];
  const sitting = validators.filter(({ mints }) => mints).length;
  const cases = evidence.map((entry) => `Evidence: ${describeCase(entry)}`);
  if (charter?.inForce && evidence.some(({ isBanned }) => !isBanned))
    cases.push('"rota evidence report" sends it to the chain.');
  return [
    proposals.map((proposal) => describeProposal(proposal, sitting, epoch)).join("\n"),
    cases.join("\n"),
  ];
}

function describe(status: Status): string {
  const { head, finalized, syncingTo, nextElectionTime, charter, validators = [] } = status;
  const ageSeconds = Math.max(0, Math.floor(Date.now() / 1000) - head.time);
  const summary = [
    ["Chain", `${status.chainId}, genesis ${status.genesis}`],
    ["Deployment", `${status.id}, Rota ${status.version}, health ${status.health}`],
    ["Head", `${head.number}, ${ageSeconds} s old${syncingTo === null ? "" : `, syncing to ${syncingTo}`}`],
    ["Finalized", `${finalized.number}:${finalized.hash}`],
  ];
  if (nextElectionTime !== undefined) {
    summary.push([
      "Election",
      `${timeOf(nextElectionTime)}${status.handover ? "; the last one's handover is not yet final" : ""}`,
    ]);
  }
  if (charter) summary.push(["Charter", describeCharter(charter)]);
  const warnings = charter === null ? [...status.warnings, NO_CHARTER] : status.warnings;
  const rows = validators.map((validator) => [
    validator.address,
    roleOf(validator) + (validator.signedTwice ? ", SIGNED TWICE" : ""),
    validator.minted,
    validator.missed,
    validator.here ? "here" : (validator.url ?? "no heartbeat"),
  ]);
  const sections = [
    table(summary),
    rows.length > 0 ? table([["Address", "Role", "Minted", "Missed", "Runs at"], ...rows]) : "",
    ...describeBusiness(status),
    warnings.map((warning) => `Warning: ${warning}`).join("\n"),
  ];
  return sections.filter(Boolean).join("\n\n");
}
