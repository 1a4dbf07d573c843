import { readFileSync } from "node:fs";
import { jsonSchema } from "@json-schema-tools/meta-schema";
import { openrpcDocument } from "@open-rpc/meta-schema";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { PAGE, withMethodTable } from "../../../scripts/method-table.ts";
import { METHODS } from "../../../src/api/methods/index.ts";
import { openRpcDocument } from "../../../src/jsonrpc/openrpc.ts";

test("the docs' method table is current: if not, run `npm run docs`", () => {
  const page = readFileSync(PAGE, "utf8");
  expect(page).toBe(withMethodTable(page));
});

test("the declarations make a valid OpenRPC document", () => {
  const ajv = new Ajv({ strict: false, validateSchema: false, validateFormats: false });
  // The two packages differ over a trailing slash in this id.
  ajv.addSchema(jsonSchema).addSchema({ $id: "https://meta.json-schema.tools", $ref: jsonSchema.$id });
  const validate = ajv.compile(openrpcDocument);
  const document = JSON.parse(JSON.stringify(openRpcDocument({ title: "Rota", version: "1" }, METHODS)));
  validate(document);
  expect(validate.errors).toBeNull();
  expect(document.methods.find(({ name }) => name === "eth_getBalance").params).toMatchObject([
    { name: "address", required: true, schema: { type: "string", pattern: expect.any(String) } },
    { name: "block", required: false },
  ]);
  delete document.methods[0].params;
  expect(validate(document)).toBe(false);
});
