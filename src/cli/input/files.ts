import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { getSystemErrorMap } from "node:util";
import { CliError } from "../command.ts";

/** Turns an error of the operating system into a line such as "cannot read x: no such file or directory". */
export function systemFailure(action: string, error: unknown): CliError {
  const { errno, code, message } = error as NodeJS.ErrnoException;
  const described = code?.startsWith("E") ? getSystemErrorMap().get(errno ?? 0)?.[1] : undefined;
  return new CliError(`cannot ${action}: ${described ?? message}`);
}

/** Wrangler and its bundler read no other encoding. */
export function isUtf8File(path: string): boolean {
  const bytes = readFileSync(path);
  return isUtf8(bytes) && !bytes.includes(0);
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
  const wide =
    first === 0xfe || first === 0 ? "utf-16be" : first === 0xff || second === 0 ? "utf-16le" : undefined;
  // A file that has been converted or joined to another can hold more marks than the decoder takes off.
  return new TextDecoder(wide ?? "utf-8").decode(bytes).replaceAll("\ufeff", "").replace(/\r\n?/g, "\n");
}
