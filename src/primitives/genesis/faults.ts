import * as v from "valibot";
import { GIVEN_TWICE } from "./values.ts";

const MAX_FIELD_LENGTH = 120;

/** Hides what is long enough to be a private key, as one may have been pasted in place of an address. */
export function withoutKeys(text: string): string {
  return text.replace(/[1-9a-f][\da-f]{47,}/gi, (digits) => `<${digits.length} hex digits>`);
}

/** A field's path, fit for a message. */
export function shownField(field: string): string {
  const shown = withoutKeys(field).replace(/\p{C}/gu, "�");
  return shown.length > MAX_FIELD_LENGTH ? `${shown.slice(0, MAX_FIELD_LENGTH)}…` : shown;
}

export class GenesisError extends Error {
  override name = "GenesisError";
  readonly field: string;

  constructor(field: string, problem: string) {
    super(`genesis: ${shownField(field)} ${problem}`);
    this.field = field;
  }
}

const WHOLE_FILE = "the file";
const isWithin = (inner: string, outer: string) => `${inner}.`.startsWith(`${outer}.`);

/** All that is wrong with one file. */
export class Faults {
  readonly all: GenesisError[] = [];
  /** The fields that have no value to compare with others. */
  readonly #unread: string[] = [];

  add(field: string, problem: string): void {
    this.all.push(new GenesisError(field, problem));
  }

  /** The result has its type only where `wereRead` says so. */
  read<Schema extends v.GenericSchema>(schema: Schema, input: unknown, at?: string): v.InferOutput<Schema> {
    const { output, issues = [] } = v.safeParse(schema, input, { abortPipeEarly: true });
    for (const issue of issues) {
      const field = [at, v.getDotPath(issue)].filter(Boolean).join(".") || WHOLE_FILE;
      this.#unread.push(field);
      this.add(
        field,
        issue.input === GIVEN_TWICE ? "is given twice, in different letter case" : issue.message,
      );
    }
    return output;
  }

  /** Whether these fields have sound values, and all that is in them too. */
  wereRead(...fields: string[]): boolean {
    return fields.every(
      (field) => this.wasEntered(field) && !this.#unread.some((bad) => isWithin(bad, field)),
    );
  }

  /** Whether this section is sound itself, whatever its fields are. */
  wasEntered(section: string): boolean {
    return !this.#unread.some((bad) => bad === WHOLE_FILE || isWithin(section, bad));
  }
}
