import { spawn } from "node:child_process";
import { once } from "node:events";
import { rpcAt } from "../../support/rpc.ts";
import { until } from "../../support/until.ts";

/** Several chains start at once, on machines with few cores. */
export const PATIENCE_MS = 90_000;

export interface Gateway {
  readonly url: string;
  readonly rpc: ReturnType<typeof rpcAt>;
}

export interface Server extends Gateway {
  /** All that it has printed. */
  output(): string;
  stop(): Promise<void>;
}

/** Runs a script that serves a chain, until it prints its URL as the first group of `ready`. */
export async function startServer(args: string[], ready: RegExp, options = {}): Promise<Server> {
  // In a process group of its own, which holds its workerd too.
  const child = spawn(process.execPath, args, { ...options, stdio: "pipe", detached: true });
  const exited = once(child, "exit");
  const signalGroup = (signal: NodeJS.Signals) => {
    try {
      return process.kill(-child.pid, signal);
    } catch {
      return false;
    }
  };
  const kill = () => signalGroup("SIGKILL");
  process.once("exit", kill);
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  const end = async () => {
    signalGroup("SIGTERM");
    await exited;
    // The next run on this data must not meet a workerd that is still closing.
    kill();
    process.off("exit", kill);
  };
  let ended: Promise<void> | undefined;
  const stop = () => (ended ??= end());
  await until(() => ready.test(output) || child.exitCode !== null, PATIENCE_MS).catch(() => {});
  const url = ready.exec(output)?.[1];
  if (url) return { url, rpc: rpcAt(url), output: () => output, stop };
  await stop();
  throw new Error(`${args.join(" ")} did not come up:\n${output}`);
}
