import { CliError } from "../command.ts";
import { readTextFile } from "./files.ts";

// Node's own parser skips a line that it cannot read, and a validator would then start as a follower.

/** Straight, or as a word processor curls them. */
const QUOTES = `"'\`“”‘’`;
const QUOTED = new RegExp(`^[${QUOTES}]([^${QUOTES}]*)[${QUOTES}]$`);
const ASSIGNMENT = /^(?:(?:export|set)\s+|\$env:)?([a-z_][\w.-]*)\s*(?:=|:\s)\s*(.*)$/i;
const CLOSERS: Record<string, string> = { '"': '"', "'": "'", "`": "`", "“": "”", "‘": "’" };

export function unquote(text: string): string {
  return QUOTED.exec(text)?.[1] ?? text;
}

export function readEnvFile(path: string): Record<string, string> {
  return parseEnvText(readTextFile(path), path);
}

/** Names come out in upper case. Of a name given twice the last counts, as in a shell. No error quotes a value. */
export function parseEnvText(text: string, source: string): Record<string, string> {
  const settings = new Map<string, string>();
  const lines = text.split(/\r\n|\r|\n/);
  for (let index = 0; index < lines.length; index++) {
    const line = (lines[index] as string).trim();
    if (line === "" || line.startsWith("#")) continue;
    const where = `${source}, line ${index + 1}`;
    const [, given, start = ""] = ASSIGNMENT.exec(line) ?? [];
    if (!given) throw new CliError(`${where}: expected NAME=value`);
    const name = given.toUpperCase();
    const closer = CLOSERS[start.charAt(0)];
    if (!closer) {
      settings.set(name, start.replace(/(^|\s)#.*/, "").trim());
      continue;
    }
    // A quoted value may run over several lines.
    let rest = start.slice(1);
    while (!rest.includes(closer) && index + 1 < lines.length) rest += `\n${lines[++index]}`;
    const end = rest.indexOf(closer);
    if (end === -1) throw new CliError(`${where}: the quote around ${name} is not closed`);
    // A list whose items are each in quotes.
    const isList = /^\s*,/.test(rest.slice(end + 1));
    if (!isList && !/^\s*;?\s*(#.*)?$/.test(rest.slice(end + 1))) {
      throw new CliError(`${where}: ${name} has text after its closing quote`);
    }
    const list = () => rest.replace(/\s#.*/, "").replaceAll(closer, "").replaceAll(start.charAt(0), "");
    settings.set(name, isList ? list() : rest.slice(0, end));
  }
  return Object.fromEntries(settings);
}
