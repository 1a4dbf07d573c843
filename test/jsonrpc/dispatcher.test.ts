import { readdirSync, readFileSync } from "node:fs";
import * as fc from "fast-check";
import * as v from "valibot";
import { beforeEach, expect, test } from "vitest";
import { Dispatcher } from "../../src/jsonrpc/dispatcher.ts";
import { RpcError, unauthorized } from "../../src/jsonrpc/errors.ts";
import { compact, elementsOf, MAX_JSON_VALUES, memberOf } from "../../src/jsonrpc/json.ts";
import { Registry } from "../../src/jsonrpc/registry.ts";

let notes = [];
beforeEach(() => {
  notes = [];
});

const declare = (name, handler, params = [], access = "public") => ({ name, handler, params, access });
const note = ([text], _, identity) => notes.push(identity ? `${identity}: ${text}` : text);
const text = ["text", v.string()];
const methods = [
  declare("test_repeat", ([word, times]) => word.repeat(times), [
    text,
    ["times", v.optional(v.number("must be a number"), 2)],
  ]),
  declare("test_nothing", () => {}),
  declare("test_context", (_, { transport, caller, origin }) => [transport, caller, origin]),
  declare("test_fail", () => Promise.reject(new RpcError(3, "execution reverted", "0x01"))),
  declare("test_crash", () => Promise.reject(new Error("secret"))),
  declare("test_note", note, [text]),
  declare("admin_note", note, [text], "admin"),
  declare("peer_note", note, [text], "signed"),
];

const dispatcher = new Dispatcher({
  registry: new Registry(methods),
  limits: { maxBatchCalls: 4, maxReplyBytes: 1000, maxJsonDepth: 6 },
  invoke: ({ method, params, identity }, context) => method.handler(params, context, identity),
  onCrash() {},
});
const context = { transport: "http", caller: "tester", origin: "https://app.example" };
const call = (method, params, id?) => ({ jsonrpc: "2.0", id, method, params });
const send = (message, extra = {}) => dispatcher.handle(JSON.stringify(message), { ...context, ...extra });

const transcripts = new URL("transcripts/", import.meta.url);

test.each(readdirSync(transcripts))("transcript %s", async (file) => {
  const lines = readFileSync(new URL(file, transcripts), "utf8").split("\n");
  const replayed = [];
  for (const line of lines.filter((line) => !line.startsWith("<-- "))) {
    replayed.push(line);
    const reply = line.startsWith("--> ") ? await dispatcher.handle(line.slice(4), context) : undefined;
    if (reply !== undefined) replayed.push(`<-- ${reply}`);
  }
  expect(replayed).toEqual(lines);
});

test.each([
  ["no authorizer", undefined],
  ["one that refuses", () => Promise.reject(unauthorized("no"))],
  ["one that crashes", () => Promise.reject(new Error("storage is down"))],
  ["one that returns nothing", () => {}],
])("with %s, no guarded handler runs", async (_, authorize) => {
  for (const name of ["admin_note", "peer_note"]) {
    await send(call(name, ["a"], 1), { authorize });
    await send(call(name, ["a"]), { authorize });
    await send([call("test_nothing", [], 1), call(name, { text: "a" }, 2), call(name, ["a"])], { authorize });
  }
  expect(notes).toEqual([]);
});

test("an admitted call gets its identity and plain parameters, and keeps its place in a batch", async () => {
  const authorize = async ({ params }) => {
    await new Promise((resolve) => setTimeout(resolve, 5));
    return { identity: params[0], params: params.slice(1) };
  };
  await send([call("test_note", ["1"]), call("admin_note", ["ann", "2"]), call("test_note", ["3"])], {
    authorize,
  });
  expect(notes).toEqual(["1", "ann: 2", "3"]);
});

test("the authorizer sees the tokens of the params that count, as they were sent", async () => {
  let seen: unknown;
  const authorize = ({ tokens }) => {
    seen = tokens();
  };
  const params = String.raw`"params":["decoy"], "p\u0061rams": [ 1539807817010000001 , {"a b" : [1.0, "\u0041"]} ]`;
  await dispatcher.handle(`[1, {"jsonrpc":"2.0","method":"peer_note",${params}}]`, { ...context, authorize });
  expect(seen).toEqual(["1539807817010000001", String.raw`{"a b":[1.0,"\u0041"]}`]);
});

test("each call of a batch counts against the rate limit, and a refused batch does nothing", async () => {
  const spent = [];
  const spend = async (calls) => spent.push(calls) === 0;
  const reply = await send([call("test_note", ["a"], 1), call("test_note", ["b"])], { spend });
  expect(JSON.parse(reply)).toMatchObject([{ id: 1, error: { code: -32005 } }]);
  expect([spent, notes]).toEqual([[2], []]);
});

test("a message of very many tiny values is refused before it is parsed", async () => {
  const reply = await send(call("test_nothing", Array(MAX_JSON_VALUES).fill({}), 1));
  expect(JSON.parse(reply).error.message).toMatch(/more than 200000 values/);
});

test("a registry keeps the chosen namespaces and refuses a repeated name", () => {
  const registry = new Registry([...methods, declare("rpc.discover", () => {})], ["peer"]);
  expect(registry.modules()).toEqual({ peer: "1.0", rpc: "1.0" });
  expect(() => new Registry([methods[0], methods[0]])).toThrow("test_repeat is declared twice");
});

test("source tokens agree with the native parser", () => {
  const property = fc.property(fc.array(fc.jsonValue()), fc.string({ unit: "binary" }), (values, key) => {
    const spaced = JSON.stringify(values, null, "\t");
    expect(elementsOf(spaced).map(compact)).toEqual(values.map((value) => JSON.stringify(value)));
    expect(compact(memberOf(`{"a":0, ${JSON.stringify(key)} : ${spaced}}`, key))).toBe(
      JSON.stringify(values),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test.each([
  ["not JSON", 1],
  ["[]", 1],
  ["[1,2,3,4,5]", 1],
  ["x".repeat(320 * 1024), 11],
])("refused message %# still counts against the rate limit", async (message, calls) => {
  let spent = 0;
  const spend = async (count) => {
    spent += count;
    return true;
  };
  await dispatcher.handle(message, { ...context, spend });
  expect(spent).toBe(calls);
});
