import type { Hex } from "viem";
import { type PrivateKeyAccount, privateKeyToAccount } from "viem/accounts";
import { CliError } from "../command.ts";
import { parseEnvText, unquote } from "./env-file.ts";
import { readTextFile } from "./files.ts";

// No message here quotes its input: a path may be a key pasted in the wrong place.

export const KEY_FLAGS = { "key-file": { type: "string" }, from: { type: "string" } } as const;

export const KEY_USAGE = `  --key-file FILE   a private key in hex, or a settings file with VALIDATOR_KEY; or set ROTA_KEY
  --from ADDRESS    which key to use, if there are several`;

interface SecretSource {
  readonly flag: string;
  readonly path: string | undefined;
  readonly variable: string;
  /** Its name in a settings file. */
  readonly setting: string;
}

/** The 32-byte values in a file, or else in an environment variable. */
export function readSecrets({ flag, path, variable, setting }: SecretSource): Hex[] {
  if (path !== undefined && /^(0x)?[\da-f]{64}$/i.test(path)) {
    throw new CliError(
      `${flag} takes a file's name, never the secret itself, which other programs can see there`,
    );
  }
  const source = path ?? variable;
  let text = path === undefined ? (process.env[variable] ?? "") : readTextFile(path);
  if (text.trim().startsWith("{")) throw new CliError(`${source} must hold hex; a JSON keystore is not read`);
  if (/^[^#\n]*=/m.test(text)) {
    const settings = parseEnvText(text, source);
    text = settings[variable] ?? settings[setting] ?? "";
  }
  const items = text
    .replace(/#.*/g, "")
    .split(/[\s,;]+/)
    .filter(Boolean);
  if (items.length === 0 && path !== undefined)
    throw new CliError(`${path} holds no ${setting} or ${variable}`);
  return items.map((item) => {
    const digits = unquote(item).toLowerCase().replace(/^0x/, "");
    if (!/^[\da-f]{64}$/.test(digits)) throw new CliError(`${source} must hold 32 bytes of hex`);
    return `0x${digits}` as const;
  });
}

export function readAccount(flags: { "key-file"?: string; from?: string }): PrivateKeyAccount {
  const keys = readSecrets({
    flag: "--key-file",
    path: flags["key-file"],
    variable: "ROTA_KEY",
    setting: "VALIDATOR_KEY",
  });
  if (keys.length === 0) throw new CliError("a key is needed: give --key-file, or set ROTA_KEY");
  const accounts = keys.map(accountOf);
  const from = flags.from?.toLowerCase().replace(/^(0x)?/, "0x");
  const [account, another] = accounts.filter(({ address }) => !from || address.toLowerCase() === from);
  if (account && !another) return account;
  throw new CliError(`--from must be one of ${accounts.map(({ address }) => address).join(", ")}`);
}

function accountOf(key: Hex): PrivateKeyAccount {
  try {
    return privateKeyToAccount(key);
  } catch {
    throw new CliError("the key is not a valid secp256k1 private key");
  }
}
