import { type ChildProcess, spawn } from "node:child_process";
import { subscribe } from "node:diagnostics_channel";
import { basename } from "node:path";

let watching = false;

/**
 * Miniflare stops workerd when this process exits, but a `kill -9` gives it no chance, and the orphan would
 * keep the port and go on signing. So a shell waits on a pipe from us, and kills workerd when it breaks.
 * Windows ends a process's children by itself.
 */
export function endWorkerdWithThisProcess(): void {
  if (watching || process.platform === "win32") return;
  watching = true;
  subscribe("child_process", (message) => {
    const child = (message as { process: ChildProcess }).process;
    child.once("spawn", () => {
      if (basename(child.spawnfile) !== "workerd") return;
      const watcher = spawn("/bin/sh", ["-c", 'read -r line; kill -9 "$0"', String(child.pid)], {
        stdio: ["pipe", "ignore", "ignore"],
      });
      watcher.on("error", (error) =>
        console.warn(`rota: workerd may outlive this process: ${error.message}`),
      );
      // Once workerd is gone, its process id may become another's.
      child.once("exit", () => watcher.kill("SIGKILL"));
    });
  });
}
