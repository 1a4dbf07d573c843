import { settingNames } from "../../config/inspect-settings.ts";
import { inspectEnvText } from "./env-file.ts";
import { readTextFile } from "./files.ts";
import { repeatedFieldWarnings } from "./genesis-file.ts";

/** What only the files' text shows, and so the Worker cannot say. */
export function fileWarnings(genesisPath: string | undefined, envPath: string | undefined): string[] {
  return [
    ...(genesisPath === undefined ? [] : repeatedFieldWarnings(readTextFile(genesisPath))),
    ...(envPath === undefined
      ? []
      : repeatedSettingWarnings(envPath, inspectEnvText(readTextFile(envPath)).repeated)),
  ];
}

export function repeatedSettingWarnings(file: string, repeated: readonly string[]): string[] {
  const known = repeated.filter((name) => settingNames().includes(name));
  return known.map((name) => `${file}: ${name} is given twice, and only the last counts`);
}
