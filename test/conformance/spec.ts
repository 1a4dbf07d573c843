import { existsSync, globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Ajv2019 } from "ajv/dist/2019.js";
import { parse } from "yaml";

/** A checkout of ethereum/execution-apis, beside this repository. */
export const SPEC_PATH = fileURLToPath(new URL("../../../shared/execution-apis", import.meta.url));
export const TESTS_PATH = join(SPEC_PATH, "tests");
export const hasSpec = existsSync(join(TESTS_PATH, "chain.rlp"));

/** Each `.io` file: its requests as sent, and the replies that geth gave. */
export function readVectors() {
  return globSync("*/*.io", { cwd: TESTS_PATH })
    .sort()
    .map((file) => {
      const lines = readFileSync(join(TESTS_PATH, file), "utf8").split("\n");
      const after = (mark: string) =>
        lines.filter((line) => line.startsWith(mark)).map((line) => line.slice(mark.length));
      const replies = after("<< ").map((text) => JSON.parse(text));
      return {
        name: file.replace(/\.io$/, "").replaceAll("\\", "/"),
        isSpecOnly: after("//").some((comment) => comment.trim().startsWith("speconly:")),
        exchanges: after(">> ").map((body, i) => ({ body, expected: replies[i] })),
      };
    });
}

function readYaml(pattern: string) {
  return globSync(pattern, { cwd: SPEC_PATH }).map((file) =>
    parse(readFileSync(join(SPEC_PATH, file), "utf8")),
  );
}

/** Returns a function that lists what is wrong with a method's result, by the specification's schema. */
export function resultChecker() {
  const components = { schemas: Object.assign({}, ...readYaml("src/schemas/*.yaml")) };
  const methods = readYaml("src/{eth,debug,txpool}/*.yaml").flat();
  const ajv = new Ajv2019({ strict: false, validateSchema: false });
  const validators = new Map();
  return (method: string, result: unknown) => {
    if (!validators.has(method)) {
      const { schema } = methods.find(({ name }) => name === method).result;
      validators.set(method, ajv.compile({ ...withoutCatchAll(schema), components }));
    }
    const validate = validators.get(method);
    return validate(result) ? [] : validate.errors;
  };
}

/** A trace's schema lets a named tracer return anything. No vector names one, so that branch would only hide faults. */
function withoutCatchAll(schema) {
  if (schema.items) return { ...schema, items: withoutCatchAll(schema.items) };
  if (!schema.anyOf) return schema;
  return { ...schema, anyOf: schema.anyOf.filter(({ title }) => !title?.startsWith("Named tracer")) };
}
