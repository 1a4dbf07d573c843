import { basename, resolve } from "node:path";
import { generatePrivateKey, privateKeyToAddress } from "viem/accounts";
import { hashGenesis } from "../../config/chain/genesis-hash.ts";
import { withoutIgnoredFields } from "../../config/warnings/ignored-fields.ts";
import type { Address } from "../../primitives/bytes.ts";
import { GenesisError, parseGenesis } from "../../primitives/genesis.ts";
import { foundingBalances, MAX_CHAIN_ID, newGenesis, randomChainId } from "../../primitives/new-genesis.ts";
import { ether } from "../charter/formats.ts";
import { CliError, type Command, parseFlags, wholeFlag } from "../command.ts";
import { report, timeOf } from "../output.ts";
import { ADMIN_KEY_FILE, checkFolderIsFree, SECRETS_FILE, writeProject } from "../project/folder.ts";
import type { Project } from "../project/project.ts";
import { blockRef, urlFlag, withChain } from "../remote.ts";

const usage = `Usage: rota init [DIR] [FLAGS]

Makes a folder that is ready for "wrangler deploy": a genesis, fresh keys and a Wrangler config.
It overwrites nothing.

  --name NAME        the Worker's name (the folder's)
  --public-url URL   where the Worker will be reached, if you know it yet
  --validators N     how many validator keys to make (4, or 1 with --join, where 0 makes a follower)
  --chain-id N       for a new chain (random)
  --free-gas         for a new chain: transactions cost nothing
  --permissioned     for a new chain: only listed accounts may send or deploy; the admin key keeps the lists
  --join URL         join the chain of this gateway, as one more operator
  --snapshot         with --join: start from its finalized state, and skip the blocks before
  --json             print the result as JSON`;

const FLAGS = {
  name: { type: "string" },
  "public-url": { type: "string" },
  validators: { type: "string" },
  "chain-id": { type: "string" },
  "free-gas": { type: "boolean" },
  permissioned: { type: "boolean" },
  join: { type: "string" },
  snapshot: { type: "boolean" },
  json: { type: "boolean" },
} as const;

type Flags = ReturnType<typeof parseFlags<typeof FLAGS>>["flags"];

export const command: Command = { usage, run };

const MAX_KEYS = 21;

const addressOf = (key: `0x${string}`) => privateKeyToAddress(key).toLowerCase() as Address;

async function run(args: string[]): Promise<void> {
  const { flags, operands } = parseFlags(args, FLAGS, 1);
  const [folder = "."] = operands;
  const joins = flags.join !== undefined;
  for (const name of ["chain-id", "free-gas", "permissioned"] as const) {
    if (joins && flags[name] !== undefined)
      throw new CliError(`--${name} is for a new chain, not for --join`);
  }
  if (!joins && flags.snapshot) throw new CliError("--snapshot goes with --join");
  const count = wholeFlag("--validators", flags.validators ?? (joins ? "1" : "4"), joins ? 0 : 1, MAX_KEYS);
  const name = workerName(flags.name, folder);
  const publicUrl =
    flags["public-url"] === undefined ? undefined : urlFlag("--public-url", flags["public-url"]);
  checkFolderIsFree(folder);
  const validatorKeys = Array.from({ length: count }, generatePrivateKey);
  const adminKey = generatePrivateKey();
  const [validators, admin] = [validatorKeys.map(addressOf), addressOf(adminKey)];
  const chain = joins
    ? await existingChain(urlFlag("--join", flags.join as string))
    : newChain(flags, validators, admin);
  const project: Project = {
    name,
    publicUrl,
    validatorKeys,
    adminKey,
    admin,
    useCheckpoint: !!flags.snapshot,
    ...chain,
  };
  if (flags.snapshot && !project.checkpoint)
    throw new CliError("--snapshot: that chain has finalized no block yet");
  const { needsInstall } = writeProject(folder, project);
  const commands = [
    ...(resolve(folder) === process.cwd()
      ? []
      : [`cd ${/^[\w./-]+$/.test(folder) ? folder : JSON.stringify(folder)}`]),
    ...(needsInstall ? ["npm install"] : []),
    `npx wrangler deploy${count > 0 ? ` --secrets-file ${SECRETS_FILE}` : ""}`,
  ];
  const chainId = Number(parseGenesis(chain.genesis).config.chainId);
  const result = {
    folder: resolve(folder),
    chainId,
    validators,
    admin,
    checkpoint: project.checkpoint ?? null,
    commands,
  };
  report(flags, result, describe(project, result));
}

function workerName(given: string | undefined, folder: string): string {
  if (given !== undefined) {
    if (/^[a-z\d]([a-z\d-]{0,52}[a-z\d])?$/.test(given)) return given;
    throw new CliError("--name must be at most 54 lower-case letters, digits and inner hyphens");
  }
  const words = basename(resolve(folder))
    .toLowerCase()
    .slice(0, 54)
    .match(/[a-z\d]+/g);
  return words?.join("-") ?? "rota";
}

function newChain(flags: Flags, validators: Address[], admin: Address) {
  const given = flags["chain-id"];
  const chainId = given === undefined ? randomChainId() : wholeFlag("--chain-id", given, 1, MAX_CHAIN_ID);
  const balances = foundingBalances(admin, validators);
  const listAdmin = flags.permissioned ? admin : undefined;
  return { genesis: newGenesis({ chainId, validators, balances, freeGas: flags["free-gas"], listAdmin }) };
}

async function existingChain(peer: string) {
  const [genesis, finalized] = await withChain(peer, {}, (client) =>
    Promise.all([client.rpc("rota_genesis"), blockRef(client, "finalized")]),
  );
  try {
    if (!parseGenesis(genesis).config.dpos)
      throw new CliError(`${peer} only replays blocks, so it cannot be joined`);
  } catch (error) {
    throw error instanceof GenesisError ? new CliError(`${peer}: ${error.message}`) : error;
  }
  // It goes into a config file, so it must be no other text.
  const isUsable = finalized.number > 0 && /^0x[\da-f]{64}$/.test(finalized.hash);
  // The founders' ignored fields are no part of the chain, and would fail this project's check.
  return {
    genesis: withoutIgnoredFields(genesis),
    genesisHash: hashGenesis(parseGenesis(genesis)),
    peer,
    checkpoint: isUsable ? `${finalized.number}:${finalized.hash}` : undefined,
  };
}

/** What a founder may want to change before deploying, or what one who joins will need. */
function describeCharter({ genesis, peer }: Project): string[] {
  const charter = parseGenesis(genesis).config.dpos?.charter;
  if (!charter)
    return ["This chain has no charter, so a few small holders can stop it: see docs/charter.md."];
  const needs = `${ether(charter.minSeatVotes)} of votes and a bond of ${ether(charter.minBond)}`;
  if (peer) {
    const start = charter.time > Date.now() / 1000 ? ` from ${timeOf(charter.time)}` : "";
    return [
      `By the genesis, a seat needs ${needs}${start}. "rota status" has today's figures.`,
      ...(charter.senders
        ? ["The chain is permissioned: ask an admin to add your validator to its senders."]
        : []),
    ];
  }
  const lines = [
    `A new validator will need ${needs}. To suit how you will hand out ether,`,
    "set minSeatVotes and minBond in genesis.json now. Once deployed, only a proposal changes them.",
  ];
  if (charter.senders) {
    lines.push(
      "",
      "Only the admin and the validators may send, and only the admin may deploy. To let another account in:",
      `  npx rota allowlist set ADDRESS senders enabled --key-file ${ADMIN_KEY_FILE} --url URL`,
    );
  }
  if (charter.zeroBaseFee) {
    lines.push(
      "",
      charter.senders
        ? "Gas is free, so a listed account needs no ether."
        : "Gas is free, so anyone who can reach the chain can fill its blocks and storage for nothing, and you pay\nCloudflare for that. To choose who may send, start again with --permissioned as well.",
    );
  }
  return lines;
}

function describe(
  project: Project,
  result: { folder: string; chainId: number; validators: string[]; commands: string[] },
): string {
  const { peer, admin, checkpoint } = project;
  const { folder, chainId, validators, commands } = result;
  const lines = [
    `${peer ? "Ready to join" : "Made"} chain ${chainId} in ${folder}`,
    "",
    `Admin       ${admin}  key in ${ADMIN_KEY_FILE}${peer ? "" : "; holds the chain's ether"}`,
    ...validators.map((address) => `Validator   ${address}  key in ${SECRETS_FILE}`),
    "Git ignores the keys, so back them up. Once deployed, never run a validator's key anywhere else.",
    "",
    ...describeCharter(project),
    "",
    "Deploy it (needs the Workers Paid plan):",
    ...commands.map((line) => `  ${line}`),
  ];
  if (!project.publicUrl)
    lines.push("Then set PUBLIC_URL in wrangler.toml to the URL that Wrangler prints, and deploy again.");
  if (checkpoint) {
    lines.push(
      "",
      project.useCheckpoint
        ? "It will start from the state of this block:"
        : "To skip the blocks so far, turn on SYNC_CHECKPOINT in wrangler.toml:",
      `  ${checkpoint}`,
      'Check that with another operator\'s "rota status", and deploy soon: peers keep a state for about an hour.',
    );
  }
  if (peer && validators.length > 0) {
    lines.push(
      "",
      "When it has synced, fund the validator and stand for election:",
      `  npx rota candidate login --key-file ${SECRETS_FILE} --url ${peer}`,
    );
  }
  return lines.join("\n");
}
