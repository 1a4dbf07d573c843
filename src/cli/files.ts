import { readFileSync } from "node:fs";
import { getSystemErrorMap, parseEnv } from "node:util";
import { GenesisError, parseGenesis } from "../primitives/genesis.ts";
import { CliError } from "./command.ts";

/** Turns an error of the operating system into a line such as "cannot read x: no such file or directory". */
export function systemFailure(action: string, error: unknown): CliError {
  const { errno, code, message } = error as NodeJS.ErrnoException;
  const described = code?.startsWith("E") ? getSystemErrorMap().get(errno ?? 0)?.[1] : undefined;
  return new CliError(`cannot ${action}: ${described ?? message}`);
}

/** Reads text as editors and shells save it: UTF-8 or UTF-16, with or without a byte order mark. */
export function readTextFile(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw systemFailure(`read ${path}`, error);
  }
  const [first, second] = bytes;
  if (first === 0xfe || first === 0) return new TextDecoder("utf-16be").decode(bytes);
  return new TextDecoder(first === 0xff || second === 0 ? "utf-16le" : "utf-8").decode(bytes);
}

export function readEnvFile(path: string): Record<string, string> {
  return { ...parseEnv(readTextFile(path)) } as Record<string, string>;
}

/** A bare integer too large for a double, as geth's files have, keeps its digits by becoming a string. */
function keepDigits(_: string, value: unknown, context?: { source?: string }): unknown {
  const lossy =
    typeof value === "number" && !Number.isSafeInteger(value) && /^\d+$/.test(context?.source ?? "");
  return lossy ? context?.source : value;
}

/** Returns the file's JSON once it is known to be a valid genesis. */
export function readGenesisFile(path: string): unknown {
  const text = readTextFile(path);
  try {
    const json: unknown = JSON.parse(text, keepDigits);
    parseGenesis(json);
    return json;
  } catch (error) {
    if (error instanceof GenesisError) throw new CliError(`${path}: ${error.message}`);
    if (!(error instanceof SyntaxError)) throw error;
    // The parser's own message quotes the file, which may be the secrets file given by mistake.
    throw new CliError(
      `${path} is not valid JSON${/ \(line \d+ column \d+\)$/.exec(error.message)?.[0] ?? ""}`,
    );
  }
}
