import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { extractSync } from "tar";
import { SUITES, type SuiteName } from "../suites/index.ts";
import type { TestFile } from "./run-file.ts";

export const ARCHIVES_PATH = fileURLToPath(new URL("../../../../shared/ethereum-tests", import.meta.url));

/** Unpacks into `folder` those of a suite's files whose names match. */
export function unpack(suite: SuiteName, names: RegExp, folder: string): TestFile[] {
  const files: TestFile[] = [];
  for (const archive of SUITES[suite].archives) {
    const cwd = join(folder, archive);
    mkdirSync(cwd, { recursive: true });
    const filter = (name: string) => {
      const isWanted = name.endsWith(".json") && SUITES[suite].files.test(name) && names.test(name);
      if (isWanted) files.push({ suite, name, path: join(cwd, name) });
      return isWanted;
    };
    extractSync({ file: join(ARCHIVES_PATH, `${archive}.tar.gz`), cwd, filter, strict: true });
  }
  return files;
}
