import { shownField } from "../../primitives/genesis/faults.ts";
import { BINDINGS } from "../bindings.ts";
import { settingNames, type Vars } from "../inspect-settings.ts";
import { FIELD_PATHS } from "./genesis-layout.ts";
import { nearestName } from "./nearest-name.ts";

/** A name of one word, such as `time`, is too likely to be the user's own. */
const DPOS_FIELDS = [...FIELD_PATHS].flatMap(([name, path]) =>
  path.startsWith("config.dpos.") && /[A-Z]/.test(name) ? [name] : [],
);

/** Names that are nearly Rota's. A Worker may have any others, for code of its own. */
export function misspeltSettings(env: Vars): string[] {
  const settings = settingNames(env);
  const unbound = Object.keys(BINDINGS).filter((name) => !env[name]);
  return Object.entries(env).flatMap(([name, value]) => {
    if (settings.includes(name) || Object.hasOwn(BINDINGS, name)) return [];
    const isBinding = (typeof value === "object" && !Array.isArray(value)) || typeof value === "function";
    const meant = isBinding ? nearestName(name, unbound) : settingMeant(name, settings);
    return meant ? [`${shownField(name)} is ignored: did you mean ${meant}?`] : [];
  });
}

function settingMeant(name: string, settings: readonly string[]): string | undefined {
  // As in ROTA_PEERS, or VALIDATOR_KEY_2 for a second key.
  const bare = name.replace(/^ROTA_/i, "").replace(/(?<=^VALIDATOR_)PRIVATE_|_?\d+$/gi, "");
  const setting = nearestName(bare, settings);
  const field = nearestName(bare, DPOS_FIELDS);
  return setting ?? (field && `${FIELD_PATHS.get(field)} in the genesis`);
}
