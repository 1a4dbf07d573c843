import { type ParseArgsOptionsConfig, parseArgs } from "node:util";

/** A failure that the user can mend. It is printed as one line, with no stack. */
export class CliError extends Error {
  override name = "CliError";
}

export interface Command {
  /** The text of `--help`. */
  readonly usage: string;
  run(args: string[]): Promise<void>;
}

export function parseFlags<const Options extends ParseArgsOptionsConfig>(
  args: string[],
  options: Options,
  maxOperands = 0,
) {
  try {
    const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
    // The operand is not quoted, in case it is a key.
    if (positionals.length > maxOperands) throw new Error("Too many arguments");
    return { flags: values, operands: positionals };
  } catch (error) {
    throw new CliError(`${(error as Error).message.split(/\.\s/, 1)[0]}; see --help`);
  }
}

export function wholeFlag(flag: string, text: string, min: number, max: number): number {
  const value = /^(\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : Number.NaN;
  if (value >= min && value <= max) return value;
  throw new CliError(`${flag} must be a whole number from ${min} to ${max}`);
}

/** For a flag that only some of a command's actions take. */
export function refuseFlag(flags: Record<string, unknown>, name: string, goesWith: string): void {
  if (flags[name] !== undefined) throw new CliError(`--${name} goes with ${goesWith}`);
}

export function choiceOf<const Choice extends string>(
  name: string,
  text: string | undefined,
  choices: readonly Choice[],
): Choice {
  const choice = choices.find((choice) => choice.toLowerCase() === text?.toLowerCase());
  if (choice) return choice;
  throw new CliError(`${name} must be one of ${choices.join(", ")}; see --help`);
}
