// Compares JSON Schemas, in the subset that `rpc.discover` uses. Each function lists what would break a caller.

const LOWER_BOUNDS = ["minimum", "exclusiveMinimum", "minItems", "minLength"];
const UPPER_BOUNDS = ["maximum", "exclusiveMaximum", "maxItems", "maxLength"];

/** One schema for each kind of value that this one allows. */
function alternatives(schema): object[] {
  const { anyOf, oneOf, enum: values, type, ...rest } = schema;
  if (anyOf ?? oneOf) return (anyOf ?? oneOf).flatMap(alternatives);
  if (values) return values.map((value) => ({ ...rest, type: typeof value, const: value }));
  if (Array.isArray(type)) return type.map((one) => ({ ...rest, type: one }));
  return [schema.const === undefined ? schema : { type: typeof schema.const, ...schema }];
}

/** The problems of the best match. */
function fewest(lists: string[][], none: string): string[] {
  return lists.toSorted((a, b) => a.length - b.length)[0] ?? [none];
}

const isKindOf = (narrow, wide) =>
  wide.type === undefined ||
  narrow.type === wide.type ||
  (narrow.type === "integer" && wide.type === "number");

const label = (schema) => JSON.stringify(schema.const) ?? schema.type ?? "any value";

/** The schemas of the items or the map values in each, with their paths. */
function contents(old, now, path: string) {
  const tuple = (schema) => schema.prefixItems ?? (Array.isArray(schema.items) ? schema.items : undefined);
  const itemAt = (schema, index) => (tuple(schema) ? tuple(schema)[index] : schema.items) ?? {};
  const pairs = (tuple(old) ?? (old.items ? [old.items] : [])).map((item, index) => [
    item,
    itemAt(now, index),
    `${path}[${tuple(old) ? index : ""}]`,
  ]);
  if (typeof old.additionalProperties === "object")
    pairs.push([old.additionalProperties, now.additionalProperties ?? {}, `${path}.*`]);
  return pairs;
}

/** A parameter must take all that it took. */
export function inputBreaks(old, now, path: string): string[] {
  return alternatives(old).flatMap((was) =>
    fewest(
      alternatives(now)
        .filter((is) => isKindOf(was, is) && (is.const === undefined || is.const === was.const))
        .map((is) => narrowings(was, is, path)),
      `${path} no longer takes ${label(was)}`,
    ),
  );
}

function narrowings(was, is, path: string): string[] {
  if (is.type === undefined) return [];
  const tighter = [
    ...LOWER_BOUNDS.filter((key) => is[key] > (was[key] ?? Number.NEGATIVE_INFINITY)),
    ...UPPER_BOUNDS.filter((key) => is[key] < (was[key] ?? Number.POSITIVE_INFINITY)),
  ];
  return [
    ...tighter.map((key) => `${path} has a tighter ${key}`),
    ...(is.required ?? [])
      .filter((name) => !was.required?.includes(name))
      .map((name) => `${path}.${name} has become required`),
    ...Object.entries(was.properties ?? {}).flatMap(([name, field]) =>
      is.properties?.[name]
        ? inputBreaks(field, is.properties[name], `${path}.${name}`)
        : [`${path}.${name} is gone`],
    ),
    ...contents(was, is, path).flatMap((pair) => inputBreaks(...pair)),
  ];
}

/** A result must keep its fields and their types. It may gain fields, and a list of names may gain names. */
export function outputBreaks(old, now, path: string): string[] {
  const [before, after] = [alternatives(old), alternatives(now)];
  return [
    ...after
      .filter((is) => !before.some((was) => isKindOf(is, was)))
      .map((is) => `${path} may now be ${label(is)}`),
    // A result that could be null and no longer can breaks nobody.
    ...before
      .filter((was) => was.type !== "null" && was.type !== undefined)
      .flatMap((was) =>
        fewest(
          after
            .filter((is) => isKindOf(is, was) && (is.const === undefined || is.const === was.const))
            .map((is) => losses(was, is, path)),
          `${path} is no longer ${label(was)}`,
        ),
      ),
  ];
}

function losses(was, is, path: string): string[] {
  return [
    ...Object.entries(was.properties ?? {}).flatMap(([name, field]) => {
      if (!is.properties?.[name]) return [`${path}.${name} is gone`];
      if (was.required?.includes(name) && !is.required?.includes(name))
        return [`${path}.${name} may now be absent`];
      return outputBreaks(field, is.properties[name], `${path}.${name}`);
    }),
    ...contents(was, is, path).flatMap((pair) => outputBreaks(...pair)),
  ];
}

/** Compares one method of two OpenRPC documents. */
export function methodBreaks(old, now): string[] {
  const { name } = old;
  if (!now) return [`${name} is gone`];
  return [
    ...["x-access", "paramStructure"]
      .filter((key) => now[key] !== old[key])
      .map((key) => `${name} has another ${key}`),
    // Parameters are given by position or by name, so both must stay.
    ...old.params.flatMap((param, index) =>
      now.params[index]?.name === param.name
        ? inputBreaks(param.schema, now.params[index].schema, `${name}(${param.name})`)
        : [`${name}(${param.name}) is no longer parameter ${index + 1}`],
    ),
    ...now.params
      .filter((param, index) => param.required && !old.params[index]?.required)
      .map((param) => `${name}(${param.name}) has become required`),
    ...outputBreaks(old.result.schema, now.result.schema, `${name}()`),
  ];
}
