import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

/** A folder for one test file. After its tests, what was passed to `keep` is stopped and the folder removed. */
export function scratch() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "rota-upgrade-")));
  const running: { stop(): Promise<void> }[] = [];
  afterAll(async () => {
    await Promise.all(running.map((server) => server.stop()));
    rmSync(folder, { recursive: true, force: true });
  });
  return {
    path: (...names: string[]) => join(folder, ...names),
    keep<T extends (typeof running)[number]>(server: T): T {
      running.push(server);
      return server;
    },
  };
}
