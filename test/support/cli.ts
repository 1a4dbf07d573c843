import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { rpcAt } from "./rpc.ts";
import { until } from "./until.ts";

const MAIN = fileURLToPath(new URL("../../src/cli/main.ts", import.meta.url));

/** Runs a program to its end. A failure is returned, not thrown. */
export function runProgram(program: string, args: string[], options = {}) {
  return new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) => {
    execFile(program, args, { timeout: 60_000, ...options }, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

export function runRota(args: string[], options = {}) {
  return runProgram(process.execPath, [MAIN, ...args], options);
}

export function runCast(args: string[]) {
  return runProgram(fileURLToPath(new URL("../../node_modules/.bin/cast", import.meta.url)), args);
}

/** Runs `rota start` as a process of its own, on a free port unless the flags name one. */
export async function spawnRota(flags: string[], options = {}) {
  const child = spawn(process.execPath, [MAIN, "start", "--port", "0", ...flags], {
    stdio: "pipe",
    ...options,
  });
  const exited = once(child, "exit");
  // In case a test times out before it has a handle to stop.
  process.once("exit", () => child.kill());
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      output += text;
    });
  }
  const stop = async (signal: NodeJS.Signals = "SIGTERM") => {
    child.kill(signal);
    await exited;
  };
  const announced = () => /running at (\S+)/.exec(output)?.[1];
  await until(() => announced() || child.exitCode !== null).catch(() => stop());
  const url = announced();
  if (!url) throw new Error(`rota start did not come up:\n${output}`);
  return { url, rpc: rpcAt(url), child, output: () => output, stop };
}
