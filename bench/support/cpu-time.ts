import { subscribe } from "node:diagnostics_channel";
import { readFileSync } from "node:fs";
import { basename } from "node:path";

/** The process id of the workerd that this process started last. */
export let newestWorkerd: number | undefined;

subscribe("child_process", ({ process: child }) => {
  child.once("spawn", () => {
    if (basename(child.spawnfile) === "workerd") newestWorkerd = child.pid;
  });
});

/**
 * How long the main thread of the newest workerd has been on a core. Unlike wall time it leaves out waiting
 * for the disk or for other programs. NaN except on Linux.
 */
export function workerdCpuMs(): number {
  if (process.platform !== "linux") return Number.NaN;
  return Number.parseInt(readFileSync(`/proc/${newestWorkerd}/schedstat`, "utf8"), 10) / 1e6;
}
