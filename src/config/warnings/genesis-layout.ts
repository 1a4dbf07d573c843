import { accountSchema, genesisSchema } from "../../primitives/genesis/schema.ts";

/** The names that the genesis reader takes, section by section. It is read off the schemas. */
export interface Section {
  readonly fields?: Readonly<Record<string, Section>>;
  /** In a section whose keys are the user's, what each one holds. */
  readonly each?: Section;
}

/** The parts of a Valibot schema that lead to others. */
interface SchemaParts {
  readonly wrapped?: object;
  readonly pipe?: readonly object[];
  readonly entries?: Readonly<Record<string, object>>;
  readonly key?: object;
  readonly value?: object;
}

function sectionOf({ wrapped, pipe, entries, key, value }: SchemaParts): Section {
  if (wrapped) return sectionOf(wrapped);
  if (key && value) return { each: sectionOf(value) };
  if (entries) {
    const fields = Object.entries(entries).map(([name, schema]) => [name, sectionOf(schema)]);
    return { fields: Object.fromEntries(fields) };
  }
  return pipe?.map(sectionOf).find(({ fields, each }) => fields ?? each) ?? {};
}

export const GENESIS_LAYOUT: Section = {
  fields: { ...sectionOf(genesisSchema).fields, alloc: { each: sectionOf(accountSchema) } },
};

function pathsIn({ fields = {} }: Section, prefix: string): [name: string, path: string][] {
  return Object.entries(fields).flatMap(([name, section]) => [
    [name, prefix + name] as [string, string],
    ...pathsIn(section, `${prefix}${name}.`),
  ]);
}

/** Where each name belongs, as `maxValidators` does at `config.dpos.maxValidators`. */
export const FIELD_PATHS: ReadonlyMap<string, string> = new Map(pathsIn(GENESIS_LAYOUT, "").reverse());
