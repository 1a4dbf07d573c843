import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { checkProject } from "../../../src/cli/check/project.ts";
import { readRawConfig } from "../../../src/cli/input/wrangler-file.ts";
import { wranglerConfig } from "../../../src/cli/project/wrangler-config.ts";
import { DEV_ACCOUNTS, devGenesis } from "../../../src/primitives/dev-chain.ts";
import { temporaryFolder } from "../../support/chain.ts";

const parent = temporaryFolder();
afterAll(() => rmSync(parent, { recursive: true }));

const [A, B] = DEV_ACCOUNTS;
const KEY = "ac0974bec39a17e36ba4a6b4d238ff944bacb478cbed5efcae784d7bf4f2ff80";
const KEY_OF_B = "59c6995e998f97a5a0044966f0945389dc9e86dae88c7a8412f4603b6b78690d";
const TOML = wranglerConfig({ name: "ours", admin: A, genesis: devGenesis([A]) });
const HASH = `0x${"12".repeat(32)}`;
const GENESIS = JSON.stringify(devGenesis([A]));
const FILES = {
  "wrangler.toml": TOML,
  "worker.js": 'import genesis from "./genesis.json";\nexport default genesis;\n',
  "genesis.json": GENESIS,
  ".dev.vars": `VALIDATOR_KEY=0x${KEY}\n`,
};

const withVars = (lines) => TOML.replace("[vars]", `[vars]\n${lines}`);
const withFields = (fields) => GENESIS.replace("{", `{${fields},`);
const inDays = (days) => withFields(`"timestamp": ${Math.floor(Date.now() / 1000) + days * 86_400}`);
const UNBUNDLED = { "worker.js": "export default {};", "genesis.json": undefined };
const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");

function project(changes) {
  const folder = mkdtempSync(join(parent, "p"));
  for (const [name, text] of Object.entries({ ...FILES, ...changes }))
    if (text !== undefined) writeFileSync(join(folder, name), text);
  return folder;
}

async function check(changes, target = {}) {
  const found = await checkProject({ folder: project(changes), ...target });
  const lines = found.map(
    ({ level, environments, message }) => `${level}${environments ? ` in ${environments}` : ""}: ${message}`,
  );
  for (const key of [KEY, KEY_OF_B]) expect(lines.join()).not.toContain(key.slice(4, 14));
  return lines;
}

const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

test.each([
  ["a new project", {}, []],
  ["secrets that only Cloudflare has", { ".dev.vars": undefined }, [/^note: there is no VALIDATOR_KEY/]],
  [
    "the same, with no replica",
    { ".dev.vars": undefined, "wrangler.toml": withVars("READ_REPLICAS = 0") },
    [/^note: there is no VALIDATOR_KEY/, /^note: READ_REPLICAS must be at least 1/],
  ],
  [
    "a newcomer",
    { ".dev.vars": `VALIDATOR_KEY=${KEY_OF_B}`, "wrangler.toml": withVars('PEERS = "https://a.example"') },
    [`^note: VALIDATOR_KEY: the key of ${B} is no validator of the genesis`],
  ],
  ["a Worker that founds its chain", UNBUNDLED, [/^note: .* it founds a chain/]],
  [
    "a Worker that joins by hash",
    { ...UNBUNDLED, "wrangler.toml": withVars(`PEERS = "https://a.example"\nGENESIS_HASH = "${HASH}"`) },
    [/^note: .* it joins the chain of GENESIS_HASH/],
  ],
  ["the dev chain", { ...UNBUNDLED, ".dev.vars": "DEV_VALIDATORS=4" }, [/^note: .* runs the dev chain/]],
  ["an added key", { ".dev.vars": `VALIDATOR_KEY=${KEY},${KEY_OF_B}` }, [`^note: .*${B}`]],
  ["a launch tomorrow", { "genesis.json": inDays(1) }, [/^note: genesis: timestamp is in the future/]],
  ["a user's own secrets", { ".dev.vars": `VALIDATOR_KEY="${KEY}"\nMOTD="say \\"hi\\""\n` }, []],
  ["a .env beside .dev.vars", { ".env": "PEERS=x" }, [/^note: Wrangler takes no settings from .env/]],
])("%s can build", async (_, changes, expected) => {
  expect(await check(changes)).toEqual(matching(...expected));
});

test.each([
  [{ ".dev.vars": `VALIDATOR_KEY=${KEY_OF_B}` }, `^warning: .*${B}.*a new chain never mints`],
  [{ ".dev.vars": `VALIDATOR_KEY=${KEY}0` }, /^error: VALIDATOR_KEY must be a secp256k1/],
  [{ ".dev.vars": `VALIDATOR_KEY=${KEY},\n${KEY_OF_B}` }, /^warning: .dev.vars, line 2: expected NAME=value/],
  [{ ".dev.vars": `VALIDATOR_KEY=${KEY_OF_B}\nVALIDATOR_KEY=${KEY}` }, /^warning: .*KEY is given twice/],
  [
    { ".dev.vars": `VALIDATOR_KEY=${KEY}\nset SOCKET_HUBS=9` },
    /^warning: Wrangler does not read SOCKET_HUBS/,
  ],
  [{ ".dev.vars": `VALIDATOR_KEY=${KEY}\npeers=` }, /^warning: peers is ignored: did you mean PEERS/],
  [{ ".dev.vars": utf16(`VALIDATOR_KEY=${KEY}`) }, /^error: .dev.vars must be saved as UTF-8/],
  [{ ".dev.vars": undefined, ".env": `VALIDATOR_KEY=${KEY}\nPEERS=x` }, /^error: PEERS must be/],
  [{ "wrangler.toml": withVars("CHAIN_ID = 5") }, /^warning: CHAIN_ID has no effect/],
  [{ "wrangler.toml": withVars(`GENESIS_HASH = "${HASH}"`) }, /^error: GENESIS_HASH .* is 0x[\da-f]{64}$/],
  [{ "genesis.json": inDays(365) }, /^warning: genesis: timestamp is in the future/],
  [{ "genesis.json": utf16(GENESIS) }, /^error: .*genesis.json must be saved as UTF-8/],
  [{ "genesis.json": `VALIDATOR_KEY=${KEY}` }, /^error: .*genesis.json is not valid JSON/],
  [{ "genesis.json": undefined }, /^error: cannot read .*genesis.json/],
  [{ "genesis.json": withFields('"baseFeePerGas": 1e24') }, /^error: .*in quotes if above 2\^53/],
  [{ "genesis.json": withFields('"nonce": 1.00000000000000001') }, /^error: genesis: nonce must be a whole/],
  [{ "genesis.json": withFields('"alloc": {}') }, /^warning: genesis: alloc is given twice/],
  [
    { "genesis.json": GENESIS.replace("blockInterval", "period") },
    /^error: .*period.*config.dpos.blockInterval/,
  ],
  [{ "genesis.json": '{"config":{"chainId":1},"gasLimit":5000}' }, /^error: VALIDATOR_KEY is set, but/],
  [{ "worker.js": "export default {};" }, /^warning: genesis.json is ignored/],
  [{ "wrangler.toml": `${TOML}\nSTATE_HISTORY = 99` }, /^warning: STATE_HISTORY is ignored under \w+/],
  [{ "wrangler.toml": withVars(`JWT_SECRET = "${KEY}"`) }, /^warning: JWT_SECRET is among the vars/],
  [{ "wrangler.toml": withVars(`JWT_SECRET = ${KEY}`) }, /^error: wrangler.toml, line \d+: /],
  [
    { "wrangler.toml": `account_id = ["${KEY.slice(0, 20)}"]\n${TOML}` },
    /^error: wrangler.toml: .*account_id/,
  ],
  [
    { "wrangler.toml": withVars("SOCKET_HUBS = 0"), ".dev.vars": `VALIDATOR_KEY=${KEY}\nSOCKET_HUBS=1` },
    /^error: SOCKET_HUBS must be/,
  ],
  [{ "wrangler.toml": TOML.replace('"HUBS"', '"SOCKETS"') }, /^error: HUBS must be bound/],
  [{ "wrangler.toml": TOML.replace('"RATE_LIMITER"', '"OTHER"') }, /^error: RATE_LIMITER must be bound/],
  [{ "wrangler.toml": TOML.replace('"ARCHIVE"', '"ARCHIV"') }, /^warning: ARCHIV is ignored/],
  [
    { "wrangler.toml": TOML.replace("[[r2_buckets]]", "[[kv_namespaces]]") },
    /^error: ARCHIVE must be bound under r2/,
  ],
  [
    { "wrangler.toml": TOML.replace('= "ChainNode"', '= "SocketHub"') },
    /^error: NODES .* ChainNode, not SocketHub/,
  ],
  [{ "wrangler.toml": TOML.replace('["ChainNode", ', "[") }, /^error: NODES: .* new_sqlite_classes/],
])("fault %# is named, and nothing else", async (changes, expected) => {
  expect(await check(changes)).toEqual(matching(expected));
});

test("faults of the genesis, the settings, the secrets and the bindings come at once", async () => {
  const lines = await check({
    "genesis.json": withFields('"allocs": {}, "nonce": -1, "coinbase": 1'),
    "wrangler.toml": withVars('STATE_HISTROY = 1\nPEERS = "x"\nSOCKET_HUBS = 0').replace('"NODES"', '"N"'),
    ".dev.vars": "VALIDATOR_KEY=1",
  });
  const named = lines.map((line) => line.replace("genesis: ", "").split(" ", 2).join(" "));
  expect(named.filter((line) => !line.startsWith("note")).sort()).toEqual([
    ...["NODES", "PEERS", "SOCKET_HUBS", "VALIDATOR_KEY", "coinbase", "nonce"].map(
      (name) => `error: ${name}`,
    ),
    "warning: STATE_HISTROY",
    "warning: allocs",
  ]);
});

test("each environment of a JSON config is read with its own vars, bindings and secrets", async () => {
  const top = readRawConfig(join(project({}), "wrangler.toml"));
  const { durable_objects, ratelimits } = top;
  const env = { staging: { durable_objects, ratelimits }, live: { durable_objects, vars: { PEERS: "x" } } };
  const files = {
    "wrangler.toml": undefined,
    "wrangler.jsonc": `// Ours\n${JSON.stringify({ ...top, env })}`,
    ".dev.vars.staging": "VALIDATOR_KEY=1",
  };
  expect(await check(files)).toEqual(
    matching(/^error in staging: VALIDATOR_KEY/, /^error in live: PEERS/, /^error in live: RATE_LIMITER/),
  );
  expect(await check(files, { env: "" })).toEqual([]);
  expect(await check(files, { env: "other" })).toEqual(["error: wrangler.jsonc has no such environment"]);
});
