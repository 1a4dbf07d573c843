import * as v from "valibot";
import { excerpt, invalidParams } from "./errors.ts";
import { isOptional, type Param } from "./method.ts";

const FIRST_ISSUE_ONLY = { abortEarly: true };

/** Checks positional or named parameters, and returns their parsed values in the declared order. */
export function parseParams(declared: readonly Param[], sent: unknown): unknown[] {
  const inputs = inOrder(declared, sent);
  if (inputs.length > declared.length) {
    throw invalidParams(`too many arguments, want at most ${declared.length}`);
  }
  return declared.map((param, index) => {
    const [name, schema] = param;
    // A null counts as left out, except where the schema gives it a meaning.
    const input = schema.type === "nullable" ? inputs[index] : (inputs[index] ?? undefined);
    if (input === undefined && !isOptional(param)) {
      throw invalidParams(`missing value for required argument ${index} (${name})`);
    }
    const result = v.safeParse(schema, input, FIRST_ISSUE_ONLY);
    if (result.success) return result.output;
    const { path, message } = explain(result.issues[0]);
    throw invalidParams(`invalid argument ${index}: ${excerpt([name, ...path].join("."))}: ${message}`);
  });
}

function inOrder(declared: readonly Param[], sent: unknown): readonly unknown[] {
  if (Array.isArray(sent)) return sent;
  if (sent === undefined || sent === null) return [];
  if (typeof sent !== "object") throw invalidParams("params must be an array or an object");
  const named = new Map(Object.entries(sent));
  for (const key of named.keys()) {
    if (!declared.some(([name]) => name === key)) throw invalidParams(`unknown argument ${excerpt(key)}`);
  }
  return declared.map(([name]) => named.get(name));
}

const MESSAGE_CHARS = 200;

function explain(issue: v.BaseIssue<unknown>): { path: string[]; message: string } {
  const path = issue.path?.map((step) => String(step.key)) ?? [];
  // A union fails as a whole. The branch that got inside the value knows the real cause.
  const inner = issue.issues?.find((branch) => branch.path);
  if (inner) {
    const cause = explain(inner);
    return { path: [...path, ...cause.path], message: cause.message };
  }
  // valibot's stock messages quote the input, which may be megabytes long.
  return { path, message: issue.message.slice(0, MESSAGE_CHARS) };
}
