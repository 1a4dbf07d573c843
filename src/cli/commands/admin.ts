import { CliError, type Command, parseFlags } from "../command.ts";
import { KEY_FLAGS, KEY_USAGE, readAccount, readSecrets } from "../input/keys.ts";
import { report, table } from "../output.ts";
import { addressFlag, gatewayOf, REMOTE_FLAGS, REMOTE_USAGE, withChain } from "../remote.ts";

const usage = `Usage: rota admin METHOD [ARGUMENTS] [FLAGS]

Calls an admin method, signed by a key named in ADMINS or with a bearer token.

  miner_start [VALIDATOR]                 resumes minting
  miner_stop [VALIDATOR]                  stops minting; a stopped validator still votes
  miner_setCoinbase ADDRESS [VALIDATOR]   sets where rewards and tips go
  miner_status [VALIDATOR]                shows both
  admin_peers                             lists the deployments that this one calls
  admin_addPeer URL
  admin_removePeer URL

${KEY_USAGE}
  --id ID           the deployment's id, for a URL that is not its PUBLIC_URL
  --jwt-file FILE   the JWT secret in hex, or a settings file with JWT_SECRET; or set ROTA_JWT_SECRET
${REMOTE_USAGE}`;

const FLAGS = {
  ...KEY_FLAGS,
  ...REMOTE_FLAGS,
  id: { type: "string" },
  "jwt-file": { type: "string" },
} as const;

type Flags = ReturnType<typeof parseFlags<typeof FLAGS>>["flags"];

export const command: Command = { usage, run };

async function run(args: string[]): Promise<void> {
  const { flags, operands } = parseFlags(args, FLAGS, 3);
  const [method = "", ...texts] = operands;
  if (!/^(miner|admin)_\w+$/.test(method)) throw new CliError("name a miner_ or admin_ method; see --help");
  const params = texts.map((text) =>
    method.startsWith("miner") ? addressFlag("each argument", text) : text,
  );
  const credentials = credentialsOf(flags);
  const result: unknown = await withChain(gatewayOf(flags), credentials, (client) =>
    (credentials.account ? client.signedRpc : client.rpc)(method as "miner_status", ...(params as [])),
  );
  report(flags, result, Array.isArray(result) ? describeList(result) : "Done.");
}

/** A flag comes before the environment, and in the environment a key before a secret. */
function credentialsOf(flags: Flags) {
  const path = flags["jwt-file"];
  if (path !== undefined && flags["key-file"] !== undefined)
    throw new CliError("give --key-file or --jwt-file, not both");
  if (path !== undefined || (flags["key-file"] === undefined && !process.env.ROTA_KEY)) {
    const [jwtSecret] = readSecrets({
      flag: "--jwt-file",
      path,
      variable: "ROTA_JWT_SECRET",
      setting: "JWT_SECRET",
    });
    if (jwtSecret) return { jwtSecret };
    throw new CliError(
      "a credential is needed: give --key-file or --jwt-file, or set ROTA_KEY or ROTA_JWT_SECRET",
    );
  }
  return {
    account: readAccount(flags),
    deploymentId: flags.id === undefined ? undefined : addressFlag("--id", flags.id),
  };
}

function describeList(entries: Record<string, unknown>[]): string {
  if (!entries[0]) return "None.";
  const columns = Object.keys(entries[0]);
  const cell = (column: string, value: unknown) =>
    value === null ? "-" : String(column === "head" ? Number(value) : value);
  return table([columns, ...entries.map((entry) => columns.map((column) => cell(column, entry[column])))]);
}
