import { setTimeout as sleep } from "node:timers/promises";
import { CliError } from "../command.ts";
import { ether } from "./formats.ts";

const PAUSE_SECONDS = 10;

/** Ether that a command is about to lock up, in an amount that the gateway has named. */
export interface Outlay {
  readonly amount: bigint;
  readonly notice: string;
  /** The flag that caps it, and its value if it was given. */
  readonly flag: string;
  readonly cap: bigint | undefined;
}

/**
 * Says what is coming, before anything is signed. It pauses at a terminal and never asks, as a question would
 * hang a script that is run from one.
 */
export async function announce(
  flags: { json?: boolean },
  { amount, notice, flag, cap }: Outlay,
): Promise<void> {
  if (amount === 0n) return;
  if (cap !== undefined && amount > cap)
    throw new CliError(`${ether(amount)} is needed, and ${flag} is ${ether(cap)}; nothing was sent`);
  const [say, stream] = flags.json ? [console.error, process.stderr] : [console.log, process.stdout];
  say(notice);
  if (cap !== undefined || !stream.isTTY) return;
  say(`Sending in ${PAUSE_SECONDS} s; Ctrl-C stops it. With ${flag} there is no wait.`);
  await sleep(PAUSE_SECONDS * 1000);
}
