import type { Address } from "../../primitives/bytes.ts";
import { shownField } from "../../primitives/genesis/faults.ts";
import type { Genesis } from "../../primitives/genesis.ts";
import type { Vars } from "../inspect-settings.ts";
import { adviceOn, type IgnoredField, ignoredFields } from "./ignored-fields.ts";
import { misspeltSettings } from "./misspelt-settings.ts";

// What a Worker starts with, although its operator probably meant something else. No warning holds a value.

const MAX_WARNINGS = 20;
const MAX_LENGTH = 400;

/** At most `max` lines, and one more that counts the rest. */
export function bounded<Item>(
  items: readonly Item[],
  line: (item: Item) => string,
  max = MAX_WARNINGS,
): string[] {
  const lines = items
    .slice(0, max)
    .map(line)
    .map((text) => (text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH - 1)}…` : text));
  return items.length > max ? [...lines, `and ${items.length - max} more like these`] : lines;
}

export function fieldWarnings(fields: readonly IgnoredField[]): string[] {
  return bounded([...Map.groupBy(fields, ({ kind }) => kind).values()], (alike) => {
    const first = alike[0] as IgnoredField;
    const others = alike.length > 1 ? `, here and in ${alike.length - 1} more` : "";
    const advice = adviceOn(first) ?? "Rota has no such field";
    return `genesis: ${shownField(first.path.join("."))} is ignored${others}: ${advice}`;
  });
}

export const ON_A_STARTED_CHAIN =
  "genesis: once a chain has started, deleting an ignored field is safe, but correcting it may make another chain";

export function settingWarnings(env: Vars): string[] {
  return bounded(misspeltSettings(env), String);
}

export function startTimeWarnings({ timestamp, config }: Genesis, nowMs: number): string[] {
  if (!config.dpos || timestamp * 1000 <= nowMs) return [];
  const time = new Date(timestamp * 1000).toISOString().replace(".000", "");
  return [`genesis: timestamp is in the future, so no block is minted before ${time}`];
}

export function keyWarning(address: Address, state: string): string {
  return `VALIDATOR_KEY: the key of ${address} ${state}`;
}

export interface Configuration {
  readonly env: Vars;
  readonly genesis: Genesis;
  readonly genesisJson: unknown;
}

const lasting = new WeakMap<Configuration, string[]>();

/** All that needs no chain to tell. */
export function configurationWarnings(configuration: Configuration, nowMs: number): string[] {
  const { env, genesis, genesisJson } = configuration;
  let warnings = lasting.get(configuration);
  if (!warnings) {
    const fields = fieldWarnings(ignoredFields(genesisJson));
    warnings = [...fields, ...(fields.length > 0 ? [ON_A_STARTED_CHAIN] : []), ...settingWarnings(env)];
    lasting.set(configuration, warnings);
  }
  return [...warnings, ...startTimeWarnings(genesis, nowMs)];
}
