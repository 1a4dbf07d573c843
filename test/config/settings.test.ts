import { globSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { COMPATIBILITY_DATE, RATE_LIMIT } from "../../src/cli/project/wrangler-config.ts";
import { LIMIT_SETTINGS, readSettings } from "../../src/config/settings.ts";

const KEY = "ac0974bec39a17e36ba4a6b4d238ff944bacb478cbed5efcae784d7bf4f2ff80";
const ADDRESS = "0xf39fd6e51aad88f6f4ce6ab8827279cfffb92266";
const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");

test("with nothing set, a deployment has no key, no dev chain and no admin, and is rate limited", () => {
  expect(readSettings({})).toMatchObject({
    signers: [],
    devValidators: 0,
    admins: [],
    jwtSecret: undefined,
    rateLimit: true,
    corsOrigins: ["*"],
    readReplicas: 1,
  });
});

test.each([KEY, `0x${KEY}`, `0X${KEY.toUpperCase()}`, ` "${KEY}"\r\n`, `${KEY},`])(
  "key form %# is read",
  (key) => {
    expect(readSettings({ VALIDATOR_KEY: key }).signers.map(({ address }) => address)).toEqual([ADDRESS]);
  },
);

test("values may be text, or TOML's numbers, booleans and lists", () => {
  const hash = `0x${KEY}`;
  const vars = {
    READ_REPLICAS: 0,
    MAX_BATCH_CALLS: "0x10",
    RATE_LIMIT: false,
    PEERS: ["https://a.example", "https://b.example/rpc"],
    ADMINS: ADDRESS.toUpperCase(),
    STATE_HISTORY: "archive",
    SYNC_CHECKPOINT: `12:${hash}`,
  };
  expect(readSettings(vars)).toMatchObject({
    readReplicas: 0,
    limits: { maxBatchCalls: 16 },
    rateLimit: false,
    peers: ["https://a.example/", "https://b.example/rpc"],
    admins: [ADDRESS],
    stateHistoryBlocks: Number.POSITIVE_INFINITY,
    syncCheckpoint: { number: 12, hash },
  });
});

test("a recovery checkpoint names those who take over, or those who are left out, and not both", () => {
  const [hash, other] = [`0x${KEY}`, `0x${"00".repeat(20)}`];
  const read = (names) => readSettings({ RECOVERY_CHECKPOINTS: `7:${hash}${names}` }).recoveryCheckpoints;
  expect(read(`:${ADDRESS}:${other}`)).toEqual([{ number: 7, hash, validators: [other, ADDRESS] }]);
  expect(read(`:-${ADDRESS}:-${other}`)).toEqual([{ number: 7, hash, excluded: [other, ADDRESS] }]);
  for (const names of [`:-${ADDRESS}:${other}`, `:${ADDRESS}:${ADDRESS}`, ":-", ":"])
    expect(() => read(names)).toThrow("RECOVERY_CHECKPOINTS must");
});

/** Every name that `readSettings` looks up. */
function settingNames(): string[] {
  const names = new Set<string>();
  readSettings(new Proxy({}, { get: (_, name) => void names.add(String(name)) }));
  return [...names];
}

test.each(settingNames())("a bad %s is named, and its value is not shown", (name) => {
  const reading = () => readSettings({ [name]: `${KEY}/` });
  expect(reading).toThrow(new RegExp(`^${name} must`));
  expect(reading).not.toThrow(KEY);
});

test.each([
  ["VALIDATOR_KEY: item 2 must", `${KEY},${"00".repeat(32)}`],
  ["VALIDATOR_KEY holds a key twice", `${KEY}, 0x${KEY}`],
])("%s", (message, keys) => {
  expect(() => readSettings({ VALIDATOR_KEY: keys })).toThrow(message);
});

test("the docs list every setting, and each limit's default", () => {
  const page = read("docs/settings.md");
  expect(settingNames().filter((name) => !page.includes(`| \`${name}\` |`))).toEqual([]);
  for (const [name, byDefault] of Object.values(LIMIT_SETTINGS)) {
    expect(page).toContain(`| \`${name}\` | ${byDefault.toLocaleString("en-US")} |`);
  }
});

test("`rota start` agrees with wrangler.toml, and the Worker has every migration", () => {
  expect(read("wrangler.toml")).toContain(`compatibility_date = "${COMPATIBILITY_DATE}"`);
  expect(read("wrangler.toml")).toContain(`limit = ${RATE_LIMIT.limit}, period = ${RATE_LIMIT.period}`);
  const files = globSync("**/*.sql", { cwd: new URL("../../migrations", import.meta.url) });
  expect(read("src/worker/migrations.ts").match(/(?<=migrations\/)[\w/]+\.sql/g)).toEqual(
    files.map((file) => file.replaceAll("\\", "/")).sort(),
  );
});

test("the fee cap is exact wei, is off by default, and is not given in ether", () => {
  const cap = (MAX_TRANSACTION_FEE) => readSettings({ MAX_TRANSACTION_FEE }).limits.maxTransactionFee;
  expect([undefined, "0", "1000000000000000001", 1e18].map(cap)).toEqual([
    undefined,
    undefined,
    10n ** 18n + 1n,
    10n ** 18n,
  ]);
  for (const ether of ["1", "0.5"]) expect(() => cap(ether)).toThrow("must be a whole number of wei");
});
