import * as v from "valibot";
import { fromHex, type Hex } from "../bytes.ts";

const NOT_WHOLE = "must be a whole number, in decimal or 0x hex (in quotes if above 2^53)";

export function uint(bits: number) {
  return v.pipe(
    v.union([v.number(), v.pipe(v.string(), v.trim())], NOT_WHOLE),
    v.check(
      (value) =>
        typeof value === "number"
          ? Number.isSafeInteger(value) && value >= 0
          : /^(\d+|0x[\da-f]+)$/i.test(value),
      NOT_WHOLE,
    ),
    v.transform((value) => BigInt(value)),
    v.maxValue(2n ** BigInt(bits) - 1n, `must fit in ${bits} bits`),
  );
}

export function count(min: number, max = Number.MAX_SAFE_INTEGER) {
  const range = `must be from ${min} to ${max}`;
  return v.pipe(uint(64), v.transform(Number), v.minValue(min, range), v.maxValue(max, range));
}

function hex(pattern: RegExp, problem: string, padDigits = 0) {
  return v.pipe(
    v.string(problem),
    v.transform((text) => text.trim().toLowerCase().replace(/^0x/, "")),
    v.regex(pattern, problem),
    v.transform((digits): Hex => `0x${digits.padStart(padDigits, "0")}`),
  );
}

export const address = hex(/^[\da-f]{40}$/, "must be an address of 20 bytes in hex");
export const word = hex(/^[\da-f]{0,64}$/, "must be at most 32 bytes of hex", 64);
export const bytes = v.pipe(
  hex(/^[\da-f]*$/, "must be hex"),
  v.check((text) => text.length % 2 === 0, "must have an even number of hex digits"),
  v.transform(fromHex),
);

/** geth matches field names in any letter case, and files such as those with `mixhash` rely on it. */
export function knownName(key: string, names: readonly string[]): string | undefined {
  const wanted = key.trim().toLowerCase();
  return names.find((name) => name.toLowerCase() === wanted);
}

export function isObject(input: unknown): input is Record<string, unknown> {
  return typeof input === "object" && input !== null && !Array.isArray(input);
}

/** Stands for the value of a field that has two spellings. No schema takes it, so its siblings are still read. */
export const GIVEN_TWICE = Symbol();

function withNames(input: unknown, names: readonly string[]): unknown {
  if (!isObject(input)) return input;
  const fields = new Map<string, unknown>();
  for (const [key, value] of Object.entries(input)) {
    const name = knownName(key, names) ?? key;
    fields.set(name, fields.has(name) ? GIVEN_TWICE : value);
  }
  return Object.fromEntries(fields);
}

type InAnyCase<Schema extends v.GenericSchema> = v.GenericSchema<unknown, v.InferOutput<Schema>> & {
  readonly pipe: readonly object[];
};

function inAnyCase<Schema extends v.GenericSchema & { entries: v.ObjectEntries }>(
  schema: Schema,
): InAnyCase<Schema> {
  const names = Object.keys(schema.entries);
  return v.pipe(
    v.unknown(),
    v.check((input) => !Array.isArray(input), "must be an object"),
    v.transform((input): v.InferInput<Schema> => withNames(input, names)),
    schema,
  );
}

const notAnObject = (issue: { input: unknown }) =>
  issue.input === undefined ? "is missing" : "must be an object";

/** Keeps the fields that it does not know, as other clients' files have their own. */
export function object<Entries extends v.ObjectEntries>(
  entries: Entries,
): InAnyCase<v.LooseObjectSchema<Entries, typeof notAnObject>> {
  return inAnyCase(v.looseObject(entries, notAnObject));
}

/** For Rota's own sections: a node must refuse a rule that it does not know. */
export function closedObject<Entries extends v.ObjectEntries>(
  entries: Entries,
  unknownField: string,
): InAnyCase<v.StrictObjectSchema<Entries, undefined>> {
  // Unlike `strictObject`, this reports every unknown field.
  const schema = v.objectWithRest(entries, v.never(unknownField), notAnObject);
  return inAnyCase(schema as unknown as v.StrictObjectSchema<Entries, undefined>);
}
