// The comparison must see each kind of break, and let each kind of addition pass.
import { expect, test } from "vitest";
import { inputBreaks, methodBreaks, outputBreaks } from "./schemas.ts";

const text = { type: "string" };
const nullable = (schema) => ({ anyOf: [schema, { type: "null" }] });
const list = (items, more = {}) => ({ type: "array", items, ...more });
const object = (properties, ...required) => ({ type: "object", properties, required });

test.each([
  [text, nullable(text), []],
  [object({ a: text }), object({ a: text, b: text }), []],
  [{ enum: ["a", "b"] }, text, []],
  [nullable(text), text, ["x no longer takes null"]],
  [{ enum: ["a", "b"] }, { enum: ["a", "c"] }, ['x no longer takes "b"']],
  [list(text), list(text, { maxItems: 4 }), ["x has a tighter maxItems"]],
  [list(object({ a: text })), list(object({})), ["x[].a is gone"]],
  [object({ a: text }), object({ a: text }, "a"), ["x.a has become required"]],
])("a parameter that was %j and is %j", (old, now, breaks) => {
  expect(inputBreaks(old, now, "x")).toEqual(breaks);
});

test.each([
  [nullable(text), text, []],
  [object({ a: text }), object({ a: text, b: text }, "a", "b"), []],
  [{ enum: ["a"] }, { enum: ["a", "b"] }, []],
  [text, nullable(text), ["x may now be null"]],
  [text, { type: "number" }, ["x may now be number", "x is no longer string"]],
  [nullable(list(object({ a: text }))), nullable(list(object({ b: text }))), ["x[].a is gone"]],
  [object({ a: text }, "a"), object({ a: text }), ["x.a may now be absent"]],
])("a result that was %j and is %j", (old, now, breaks) => {
  expect(outputBreaks(old, now, "x")).toEqual(breaks);
});

test("a method may gain only optional parameters, at the end", () => {
  const method = (...params) => ({ name: "m", params, result: { schema: text } });
  const param = (name, required) => ({ name, required, schema: text });
  const old = method(param("a", true));
  expect(methodBreaks(old, method(param("a", true), param("b", false)))).toEqual([]);
  expect(methodBreaks(old, method(param("a", true), param("b", true)))).toEqual(["m(b) has become required"]);
  expect(methodBreaks(old, method(param("b", true)))).toEqual(["m(a) is no longer parameter 1"]);
  expect(methodBreaks(old, undefined)).toEqual(["m is gone"]);
});
