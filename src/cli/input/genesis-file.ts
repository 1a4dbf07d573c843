import { isComment } from "../../config/warnings/ignored-fields.ts";
import { bounded } from "../../config/warnings/warnings.ts";
import { shownField } from "../../primitives/genesis/faults.ts";
import { inspectGenesis } from "../../primitives/genesis.ts";
import { CliError } from "../command.ts";
import { readTextFile } from "./files.ts";

const NUMBER = /^(\d+)(?:\.(\d+))?(?:e([+-]?\d{1,2}))?$/i;

/** A bare number becomes a string of its exact digits wherever a double might not hold it, as with 1e24. */
function keepDigits(_: string, value: unknown, context?: { source?: string }): unknown {
  const source = context?.source ?? "";
  if (typeof value !== "number" || (Number.isSafeInteger(value) && source === String(value))) return value;
  const [, whole, fraction = "", exponent = "0"] = NUMBER.exec(source) ?? [];
  if (whole === undefined) return source;
  const scaled = BigInt(whole + fraction) * 10n ** BigInt(Math.max(0, Number(exponent)));
  const divisor = 10n ** BigInt(fraction.length + Math.max(0, -Number(exponent)));
  return scaled % divisor === 0n ? String(scaled / divisor) : source;
}

/** Returns the file's JSON once it is known to be a valid genesis. */
export function readGenesisFile(path: string): unknown {
  const json = parseJsonText(readTextFile(path), path);
  const [fault] = inspectGenesis(json).faults;
  if (fault) throw new CliError(`${path}: ${fault.message}`);
  return json;
}

export function parseJsonText(text: string, source: string): unknown {
  try {
    return JSON.parse(text, keepDigits);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    // The parser's own message quotes the file, which may be the secrets file given by mistake.
    const place = /\(line \d+ column \d+\)$/.exec(error.message)?.[0] ?? placeOfFault(text);
    throw new CliError(`${source} is not valid JSON ${place}`);
  }
}

/** For valid JSON. A parser keeps the last of two equal names, so the Worker never learns of the first. */
export function repeatedFieldWarnings(text: string): string[] {
  const open: { names: Set<string>; current?: string }[] = [];
  const repeated: string[] = [];
  for (const [token, name, colon] of text.matchAll(/("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]/g)) {
    const object = open.at(-1);
    if (token === "{") open.push({ names: new Set() });
    else if (token === "}") open.pop();
    else if (colon && object) {
      object.current = JSON.parse(name as string) as string;
      if (object.names.has(object.current) && !isComment(object.current))
        repeated.push(open.map(({ current }) => current).join("."));
      object.names.add(object.current);
    }
  }
  return bounded(
    repeated,
    (field) => `genesis: ${shownField(field)} is given twice, and only the last counts`,
  );
}

/** For a stray token the parser gives no place. It is in the shortest run of lines that shows it. */
function placeOfFault(text: string): string {
  const lines = text.split("\n");
  const hasStrayToken = (count: number) => {
    try {
      JSON.parse(lines.slice(0, count).join("\n"));
      return false;
    } catch (error) {
      return (error as Error).message.endsWith("is not valid JSON");
    }
  };
  if (!hasStrayToken(lines.length)) return text.trim() ? "(it is cut short)" : "(it is empty)";
  let [sound, faulty] = [0, lines.length];
  while (faulty - sound > 1) {
    const middle = (sound + faulty) >> 1;
    if (hasStrayToken(middle)) faulty = middle;
    else sound = middle;
  }
  return `(line ${faulty})`;
}
