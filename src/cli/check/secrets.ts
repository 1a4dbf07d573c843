import { basename } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { inspectSettings, settingNames, type Vars } from "../../config/inspect-settings.ts";
import { bounded } from "../../config/warnings/warnings.ts";
import { inspectEnvText } from "../input/env-file.ts";
import { repeatedSettingWarnings } from "../input/file-warnings.ts";
import { isUtf8File, readTextFile } from "../input/files.ts";
import { type Environment, readLocalSecrets, secretFiles } from "../input/wrangler-file.ts";
import { type Finding, findings, unreadable } from "./findings.ts";

/** The local secrets as Wrangler reads them. It skips what it cannot parse, so a stricter reader goes beside it. */
export function checkSecrets(environment: Environment): { secrets: Vars; findings: Finding[] } {
  try {
    const { read, passedOver } = secretFiles(environment);
    const files = read.map((path) => ({ name: basename(path), ...inspectEnvText(readTextFile(path)) }));
    const written: Record<string, string> = Object.assign({}, ...files.map(({ settings }) => settings));
    const misencoded = read.filter((path) => !isUtf8File(path)).map((path) => basename(path));
    const secrets = misencoded.length > 0 ? written : readLocalSecrets(environment);
    const names = settingNames(written);
    const warnings = files.flatMap(({ name: file, faults, repeated }) => [
      ...faults
        .filter(({ name }) => !name || names.includes(name))
        .map(({ message }) => `${file}, ${message}`),
      ...repeatedSettingWarnings(file, repeated),
    ]);
    for (const name of names.filter((name) => isMisread(name, written, secrets)))
      warnings.push(`Wrangler does not read ${name} as it is written: put it on one line, as ${name}=value`);
    const notes = passedOver
      .filter((path) =>
        Object.keys(inspectEnvText(readTextFile(path)).settings).some((name) => names.includes(name)),
      )
      .map(
        (path) => `Wrangler takes no settings from ${basename(path)}, because there is a ${files[0]?.name}`,
      );
    return {
      secrets,
      findings: [
        ...findings(
          "error",
          ...misencoded.map((name) => `${name} must be saved as UTF-8 for Wrangler to read it`),
        ),
        ...findings("warning", ...bounded(warnings, String)),
        ...findings("note", ...notes),
      ],
    };
  } catch (error) {
    return { secrets: {}, findings: unreadable(error) };
  }
}

function isMisread(name: string, written: Record<string, string>, secrets: Vars): boolean {
  const value = written[name];
  // In a .env, Wrangler fills in $NAME. A name in another case is reported as misspelt.
  if (!value || value.includes("$") || value === secrets[name]) return false;
  if (Object.keys(secrets).some((key) => key !== name && key.toUpperCase() === name)) return false;
  const [meant, read] = [value, secrets[name]].map((text) => inspectSettings({ [name]: text }));
  return !isDeepStrictEqual(meant, read);
}
