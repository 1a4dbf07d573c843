import { TIME_FORKS } from "../../primitives/chain-config.ts";
import { shownField } from "../../primitives/genesis/faults.ts";
import { isObject, knownName } from "../../primitives/genesis/values.ts";
import { ADVICE_BY_PATH, COUNTERPARTS, HARMLESS } from "./foreign-fields.ts";
import { FIELD_PATHS, GENESIS_LAYOUT, type Section } from "./genesis-layout.ts";
import { nearestName } from "./nearest-name.ts";

/** A field of a genesis file that the reader does not take. */
export interface IgnoredField {
  readonly path: readonly string[];
  /** The path in lower case, with * for a key of the user's, so that one slip in many accounts is one kind. */
  readonly kind: string;
  readonly value: unknown;
  /** The names that its section does have. */
  readonly siblings: readonly string[];
}

/** JSON has no comments, so people write them as fields. */
export function isComment(key: string): boolean {
  return /^(\/\/|#|\$|_*(comments?|notes?|description|name|label)$)/i.test(key);
}

function* unknownFields(
  json: unknown,
  section: Section,
  path: string[],
  kind: string,
): Generator<IgnoredField> {
  if (!isObject(json) || !(section.fields ?? section.each?.fields)) return;
  const isByFork = kind === "config.blobschedule.";
  const siblings = isByFork ? TIME_FORKS : Object.keys(section.fields ?? {});
  for (const [key, value] of Object.entries(json)) {
    const name = knownName(key, siblings);
    const lower = key.trim().toLowerCase();
    if (section.each && (name || !isByFork))
      yield* unknownFields(value, section.each, [...path, key], `${kind}*.`);
    else if (name)
      yield* unknownFields(value, section.fields?.[name] ?? {}, [...path, key], `${kind}${lower}.`);
    else if (value !== null && !isComment(lower))
      yield { path: [...path, key], kind: kind + lower, value, siblings };
  }
}

function fieldOf(json: unknown, name: string): unknown {
  return isObject(json) ? Object.entries(json).find(([key]) => knownName(key, [name]))?.[1] : undefined;
}

/** Those whose author expects something of them. The file need not be valid. */
export function ignoredFields(json: unknown): IgnoredField[] {
  const isDpos = isObject(fieldOf(fieldOf(json, "config"), "dpos"));
  const all = [...unknownFields(json, GENESIS_LAYOUT, [], "")];
  return all.filter(({ kind, value }) => !HARMLESS.get(kind)?.(value, isDpos));
}

/** The same chain, in a file that draws no warning. */
export function withoutIgnoredFields(json: unknown): unknown {
  const copy = structuredClone(json);
  for (const { path } of ignoredFields(copy)) {
    const section = path.slice(0, -1).reduce(fieldAt, copy) as Record<string, unknown>;
    delete section[path.at(-1) as string];
  }
  return copy;
}

const fieldAt = (section: unknown, key: string) => (section as Record<string, unknown>)[key];

/** What its author probably meant. */
export function adviceOn({ path, kind, value, siblings }: IgnoredField): string | undefined {
  const key = path.at(-1) as string;
  const advice = ADVICE_BY_PATH.get(kind);
  if (advice) return [advice, ...counterpartsIn(key, value)].join("; ");
  const sibling = nearestName(key, siblings);
  if (sibling) return `did you mean ${sibling}?`;
  if (/^(0x)?[\da-f]{40}$/i.test(key)) return "an account belongs in alloc";
  const counterpart = COUNTERPARTS.get(key.trim().toLowerCase());
  const elsewhere = counterpart ?? FIELD_PATHS.get(nearestName(key, FIELD_PATHS.keys()) ?? "");
  if (elsewhere) return `did you mean ${elsewhere}?`;
  const inConfig = nearestName(`config.${key}`, ADVICE_BY_PATH.keys());
  return inConfig ? ADVICE_BY_PATH.get(inConfig) : counterpartsIn(key, value).join("; ") || undefined;
}

/** For a whole section of another client's, such as `qbft`. */
function counterpartsIn(section: string, value: unknown): string[] {
  return Object.keys(isObject(value) ? value : {}).flatMap((key) => {
    const counterpart = COUNTERPARTS.get(key.toLowerCase());
    return counterpart ? [`for ${shownField(section)}.${key} use ${counterpart}`] : [];
  });
}
