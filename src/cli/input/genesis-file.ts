import { GenesisError, parseGenesis } from "../../primitives/genesis.ts";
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
  const text = readTextFile(path);
  try {
    const json: unknown = JSON.parse(text, keepDigits);
    parseGenesis(json);
    return json;
  } catch (error) {
    if (error instanceof GenesisError) throw new CliError(`${path}: ${error.message}`);
    if (!(error instanceof SyntaxError)) throw error;
    // The parser's own message quotes the file, which may be the secrets file given by mistake.
    const place = /\(line \d+ column \d+\)$/.exec(error.message)?.[0] ?? placeOfFault(text);
    throw new CliError(`${path} is not valid JSON ${place}`);
  }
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
