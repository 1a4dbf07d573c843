import { toJsonSchema } from "@valibot/to-json-schema";
import type * as v from "valibot";
import { type Declaration, isOptional } from "./method.ts";

export interface OpenRpcDocument {
  readonly openrpc: string;
  readonly info: { readonly title: string; readonly version: string };
  readonly methods: readonly object[];
}

function describe(schema: v.GenericSchema): object {
  // Checks that JSON Schema cannot express are left out, so the description may be looser than the method.
  const { $schema: _, ...described } = toJsonSchema(schema, { typeMode: "input", errorMode: "ignore" });
  return described;
}

/** The result of `rpc.discover`. A method that is not public is shown with its plain parameters. */
export function openRpcDocument(
  info: OpenRpcDocument["info"],
  methods: readonly Declaration[],
): OpenRpcDocument {
  return {
    openrpc: "1.3.2",
    info,
    methods: methods.map((method) => ({
      name: method.name,
      summary: method.summary,
      paramStructure: method.access === "public" ? "either" : "by-position",
      params: method.params.map((param) => ({
        name: param[0],
        required: !isOptional(param),
        schema: describe(param[1]),
      })),
      result: { name: "result", schema: describe(method.result) },
      "x-access": method.access,
    })),
  };
}
