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
  const { settings, faults } = inspectEnvText(text);
  if (faults[0]) throw new CliError(`${source}, ${faults[0].message}`);
  return settings;
}

export interface LineFault {
  /** Absent if the line has none. */
  readonly name?: string;
  readonly message: string;
}

/** `repeated` has the names that are given two different values. */
export function inspectEnvText(text: string) {
  const settings = new Map<string, string>();
  const faults: LineFault[] = [];
  const repeated = new Set<string>();
  const set = (name: string, value: string) => {
    if (settings.get(name) && settings.get(name) !== value) repeated.add(name);
    settings.set(name, value);
  };
  const lines = text.split(/\r\n|\r|\n/);
  for (let index = 0; index < lines.length; index++) {
    const line = (lines[index] as string).trim();
    if (line === "" || line.startsWith("#")) continue;
    const where = `line ${index + 1}`;
    const [, given, start = ""] = ASSIGNMENT.exec(line) ?? [];
    if (!given) {
      faults.push({ message: `${where}: expected NAME=value` });
      continue;
    }
    const name = given.toUpperCase();
    const closer = CLOSERS[start.charAt(0)];
    if (!closer) {
      set(name, start.replace(/(^|\s)#.*/, "").trim());
      continue;
    }
    // A quoted value may run over several lines.
    const first = index;
    let rest = start.slice(1);
    while (!rest.includes(closer) && index + 1 < lines.length) rest += `\n${lines[++index]}`;
    const end = rest.indexOf(closer);
    if (end === -1) {
      faults.push({ name, message: `${where}: the quote around ${name} is not closed` });
      index = first;
      continue;
    }
    // A list whose items are each in quotes.
    const isList = /^\s*,/.test(rest.slice(end + 1));
    if (!isList && !/^\s*;?\s*(#.*)?$/.test(rest.slice(end + 1))) {
      faults.push({ name, message: `${where}: ${name} has text after its closing quote` });
      continue;
    }
    const list = () => rest.replace(/\s#.*/, "").replaceAll(closer, "").replaceAll(start.charAt(0), "");
    set(name, isList ? list() : rest.slice(0, end));
  }
  return { settings: Object.fromEntries(settings), faults, repeated: [...repeated] };
}
