// What the Worker offers: methods, routes, settings and exports, each read from the built release.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { JSON_HEADERS, request } from "../../support/rpc.ts";
import { openSocket } from "../../support/socket.ts";
import { finalizeTogether } from "../support/activity.ts";
import { Operator } from "../support/operator.ts";
import { CURRENT, RELEASE, rota } from "../support/packages.ts";
import { scratch } from "../support/scratch.ts";
import { expectKept, shapeOf } from "./expect-kept.ts";
import { startProbe } from "./probe.ts";
import { methodBreaks } from "./schemas.ts";

const { path, keep } = scratch();
const PACKAGES = [RELEASE, CURRENT];
let chains: Operator[];
let probes: Awaited<ReturnType<typeof startProbe>>[];

beforeAll(async () => {
  const flags = ["--validators", "1"];
  chains = await Promise.all(
    PACKAGES.map((from) => keep(new Operator(path(from.name), { flags })).run(from)),
  );
  const genesis = await chains[0].rpc("rota_genesis");
  probes = await Promise.all(
    PACKAGES.map(async (from) => keep(await startProbe(from, path(from.name, "probe.js"), genesis))),
  );
  await Promise.all(chains.map((chain) => finalizeTogether([chain])));
});

test("every method, with its parameters and result fields", async () => {
  const [old, now] = await Promise.all(
    chains.map(async (chain) => (await chain.rpc("rpc.discover")).methods),
  );
  expect(old.map(({ name }) => name)).toEqual(
    expect.arrayContaining(["eth_call", "dpos_getVote", "miner_stop"]),
  );
  const named = new Map(now.map((method) => [method.name, method]));
  expect(old.flatMap((method) => methodBreaks(method, named.get(method.name)))).toEqual([]);
});

/** How a gateway answers a route, in all that a client may rely on. */
async function answersOf({ url }: Operator, { method, path: pattern }, accept: string): Promise<string[]> {
  const page = await (await fetch(url, { headers: { accept: "text/html" } })).text();
  // The explorer's files are named by their content.
  const script = /src="\/explorer\/([^"]+)"/.exec(page)?.[1];
  const target = pattern.replace(":name", script).replace(/:\w+|\*/, "1");
  const response = await fetch(new URL(target, url), {
    // A route for all methods is tried with one that has none of its own.
    method: method === "ALL" ? "PUT" : method,
    headers: { ...JSON_HEADERS, accept, origin: "http://localhost:3000" },
    body: method === "POST" ? JSON.stringify(request("eth_chainId")) : undefined,
  });
  const [type, body] = [response.headers.get("content-type")?.split(";")[0], await response.text()];
  const cors = [...response.headers.keys()].filter((name) => name.startsWith("access-control-"));
  const metrics = [...body.matchAll(/^# TYPE (.*)$/gm)].map(([, metric]) => metric);
  const fields = type === "application/json" ? shapeOf(JSON.parse(body)) : [];
  return [`${response.status} ${type}`, ...cors, ...metrics, ...fields].map(
    (fact) => `${method} ${pattern} as ${accept}: ${fact}`,
  );
}

test("every HTTP route, with its status, type, fields and metrics", async () => {
  const { routes } = await probes[0].ask();
  const [old, now] = await Promise.all(
    chains.map(async (chain) => {
      const answers = [];
      for (const route of routes) {
        for (const accept of ["*/*", "text/html"]) answers.push(...(await answersOf(chain, route, accept)));
      }
      return answers;
    }),
  );
  expectKept(old, now, "GET /tx/:id as text/html: 200 text/html");
});

test("JSON-RPC over a WebSocket at the same URL", async () => {
  for (const { url } of chains) {
    const { rpc, socket } = await openSocket(url);
    expect(await rpc("eth_subscribe", "newHeads")).toMatch(/^0x/);
    socket.close();
  }
});

const NONSENSE = "!:/!";
const HEX_32 = "12".repeat(32);
/** With no key, either side refuses READ_REPLICAS=0, but not at the same step. */
const BASE_VARS = { VALIDATOR_KEY: "34".repeat(32) };
/** Tried for every setting, beside the bounds and names that its own error gives. */
const VALUES = [
  ...["", "on", "OFF", "true", false, "archive", "*", "null", "localhost", "*.example.com", "0x20", 32],
  ...[
    "https://a.example",
    "http://127.0.0.1:1, https://b.example/",
    ["https://a.example"],
    "https://*.a.example",
  ],
  ...[HEX_32, `0x${HEX_32}`, `"0x${HEX_32}"`, `0x${"Ab".repeat(20)}`, `7:0x${HEX_32}`],
];

test("every setting, with the values that it took", async () => {
  const outcomes = async (probe, trials) =>
    (await probe.ask(trials.map(([name, value]) => ({ ...BASE_VARS, [name]: value })))).outcomes.map(
      ({ reply }, i) => {
        const [name, value] = trials[i];
        const isRefused = new RegExp(`\\b${name}\\b`).test(reply);
        return {
          name,
          reply,
          isRefused,
          text: `${name} ${isRefused ? "refuses" : "takes"} ${JSON.stringify(value)}`,
        };
      },
    );
  const [{ read }] = (await probes[0].ask([{}])).outcomes;
  // A setting is what refuses nonsense by name. The others are bindings.
  const nonsense = await outcomes(
    probes[0],
    read.map((name) => [name, NONSENSE]),
  );
  const settings = nonsense.filter(({ isRefused }) => isRefused);
  const manual = readFileSync(join(RELEASE.root, "docs/settings.md"), "utf8").split("## Bindings")[0];
  expect(settings.map(({ name }) => name).sort()).toEqual(manual.match(/(?<=^\| `)\w+/gm).sort());

  const trials = settings.flatMap(({ name, reply }) => {
    const named =
      /from (\d+) to (\d+)/.exec(reply)?.slice(1) ?? /one of (.*)/.exec(reply)?.[1].split(", ") ?? [];
    return [NONSENSE, ...named, ...VALUES].map((value) => [name, value]);
  });
  const [old, now] = await Promise.all(probes.map((probe) => outcomes(probe, trials)));
  // One that no longer refuses nonsense is no longer read.
  const promised = old.filter(({ isRefused }, i) => !isRefused || trials[i][1] === NONSENSE);
  const texts = (list) => list.map(({ text }) => text);
  expectKept(texts(promised), texts(now), 'READ_REPLICAS takes "16"');
});

test("the Worker's exports", async () => {
  const [old, now] = await Promise.all(probes.map((probe) => probe.ask()));
  expectKept(old.names, now.names, "createWorker().ChainNode");
});

test.each([
  [["status"], ".head"],
  [["candidate", "list"], "[].votes"],
])(
  "the fields of rota %s --json, also from one side's command to the other's chain",
  async (args, sample) => {
    const fields = async (from, { url }) =>
      shapeOf(JSON.parse(await rota(from, [...args, "--json", "--url", url])));
    const old = await fields(RELEASE, chains[0]);
    expectKept(old, await fields(CURRENT, chains[1]), sample);
    expectKept(old, await fields(CURRENT, chains[0]), sample);
    expectKept(old, await fields(RELEASE, chains[1]), sample);
  },
);
