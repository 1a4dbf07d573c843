import { relative } from "node:path";
import { adviceOn, ignoredFields } from "../../config/warnings/ignored-fields.ts";
import {
  bounded,
  fieldWarnings,
  ON_A_STARTED_CHAIN,
  startTimeWarnings,
} from "../../config/warnings/warnings.ts";
import { type Genesis, type GenesisError, inspectGenesis } from "../../primitives/genesis.ts";
import { isUtf8File, readTextFile } from "../input/files.ts";
import { parseJsonText, repeatedFieldWarnings } from "../input/genesis-file.ts";
import { type Finding, findings, unreadable } from "./findings.ts";

const MAX_FAULTS = 100;
/** A launch may be deployed ahead of its time, but hardly by more than this. */
const PLANNED_LAUNCH_SECONDS = 7 * 86_400;

export interface CheckedGenesis {
  /** Missing too if the file is faulty. */
  readonly genesis?: Genesis;
  readonly isAbsent?: boolean;
  readonly findings: Finding[];
}

export function checkGenesis(path: string): CheckedGenesis {
  const name = relative(".", path);
  try {
    const text = readTextFile(path);
    const exact = parseJsonText(text, name);
    // The bundler's numbers are doubles. A fault of the exact reading is one that a double would round away.
    const bundled: unknown = JSON.parse(text);
    const { genesis, faults } = inspectGenesis(bundled);
    const ignored = ignoredFields(bundled);
    const fields = fieldWarnings(ignored.filter(({ path }) => !faults.some(isAbout(path))));
    const describe = (fault: GenesisError) => {
      const field = ignored.find(({ path }) => isAbout(path)(fault));
      const advice = field && adviceOn(field);
      return advice ? `${fault.message}: ${advice}` : fault.message;
    };
    const isPlanned = (genesis?.timestamp ?? 0) < Date.now() / 1000 + PLANNED_LAUNCH_SECONDS;
    return {
      genesis,
      findings: [
        ...findings(
          "error",
          ...(isUtf8File(path) ? [] : [`${name} must be saved as UTF-8 for Wrangler to bundle it`]),
        ),
        ...findings(
          "error",
          ...bounded(genesis ? inspectGenesis(exact).faults : faults, describe, MAX_FAULTS),
        ),
        ...findings("warning", ...fields, ...repeatedFieldWarnings(text)),
        ...findings(
          isPlanned ? "note" : "warning",
          ...(genesis ? startTimeWarnings(genesis, Date.now()) : []),
        ),
        ...findings("note", ...(fields.length > 0 ? [ON_A_STARTED_CHAIN] : [])),
      ],
    };
  } catch (error) {
    return { findings: unreadable(error) };
  }
}

function isAbout(path: readonly string[]) {
  const field = path.join(".").toLowerCase();
  return (fault: GenesisError) => fault.field.toLowerCase() === field;
}
