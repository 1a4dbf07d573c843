import * as v from "valibot";
import type { Hex } from "../primitives/bytes.ts";

// Descriptions of results, for `rpc.discover` and for types. They never run in the node.

function hex(title: string, pattern: RegExp) {
  return v.pipe(v.string(), v.regex(pattern), v.title(title)) as unknown as v.GenericSchema<Hex>;
}

export const quantity = hex("quantity", /^0x(0|[1-9a-f][\da-f]*)$/);
export const address = hex("address", /^0x[\da-f]{40}$/);
export const hash = hex("hash", /^0x[\da-f]{64}$/);
export const bytes = hex("bytes", /^0x([\da-f]{2})*$/);

export function named<Schema extends v.GenericSchema>(title: string, schema: Schema): Schema {
  return v.pipe(schema, v.title(title)) as unknown as Schema;
}
