import { expect, test } from "vitest";
import { inspectSettings, settingNames } from "../../../src/config/inspect-settings.ts";
import { FIELD_PATHS } from "../../../src/config/warnings/genesis-layout.ts";
import { ignoredFields, withoutIgnoredFields } from "../../../src/config/warnings/ignored-fields.ts";
import { fieldWarnings, settingWarnings, startTimeWarnings } from "../../../src/config/warnings/warnings.ts";
import { DEV_ACCOUNTS, devGenesis } from "../../../src/primitives/dev-chain.ts";
import { parseGenesis } from "../../../src/primitives/genesis.ts";

const [A] = DEV_ACCOUNTS;
const KEY = "ac0974bec39a17e36ba4a6b4d238ff944bacb478cbed5efcae784d7bf4f2ff80";
const BLOBS = { target: 3, max: 6, baseFeeUpdateFraction: 1 };
const warningsOf = (json) => fieldWarnings(ignoredFields(json));

function genesisWith(path, value) {
  const json = devGenesis([A]);
  const keys = path.split(".");
  keys.slice(0, -1).reduce((section, key) => (section[key] ??= {}), json)[keys.at(-1)] = value;
  return json;
}

test.each([
  ["config.zeroBaseFee", true, "Rota has config.dpos.charter.zeroBaseFee for that"],
  ["config.txAllowListConfig", { blockTimestamp: 0 }, "Rota has config.dpos.charter.senders for that"],
  ["config.contractDeployerAllowListConfig", {}, "Rota has config.dpos.charter.deployers for that"],
  ["config.contractSizeLimit", 2147483647, "a contract holds at most 24,576 bytes"],
  ["config.qbft", { blockperiodseconds: 5 }, "for qbft.blockperiodseconds use config.dpos.blockInterval"],
  ["config.clique", { period: 5 }, "for clique.period use config.dpos.blockInterval"],
  ["config.feeConfig", { minBaseFee: 1 }, "for feeConfig.minBaseFee use config.dpos.charter.minBaseFee"],
  ["config.ethash", { fixeddifficulty: 1 }, "Rota's only engine is DPoS"],
  ["config.maxValidators", 4, "did you mean config.dpos.maxValidators?"],
  ["blockInterval", 4, "did you mean config.dpos.blockInterval?"],
  ["config.maxValidator", 4, "did you mean config.dpos.maxValidators?"],
  ["dpos", {}, "did you mean config.dpos?"],
  ["config.alloc", {}, "did you mean alloc?"],
  ["allocs", {}, "did you mean alloc?"],
  ["timestmap", 1, "did you mean timestamp?"],
  ["extra_data", "0x", "did you mean extraData?"],
  ["config.osakaTim", 0, "did you mean osakaTime?"],
  ["config.zeroBaseFees", true, "config.dpos.charter.zeroBaseFee"],
  ["config.blobSchedule.cancn", BLOBS, "did you mean cancun?"],
  [`alloc.${A}.storge`, {}, "did you mean storage?"],
  [`alloc.${A}.privateKey`, KEY, "delete it"],
  [A, { balance: 1 }, "an account belongs in alloc"],
  ["parentHash", `0x${"1".repeat(64)}`, "it is always zero"],
  ["config.colour", 1, "Rota has no such field"],
])("%s is named with its likely meaning, and the chain is the same without it", (path, value, advice) => {
  const json = genesisWith(path, value);
  const [warning, ...more] = warningsOf(json);
  expect(more).toEqual([]);
  expect(warning).toContain(`genesis: ${path} is ignored: `);
  expect(warning).toContain(advice);
  expect(warning).not.toContain(KEY.slice(0, 8));
  expect(withoutIgnoredFields(json)).toMatchObject(devGenesis([A]));
  expect(warningsOf(withoutIgnoredFields(json))).toEqual([]);
  expect(parseGenesis(json).config.dpos).toEqual(parseGenesis(devGenesis([A])).config.dpos);
});

test("every DPoS setting of the schema is recognized one level too high", () => {
  const paths = [...FIELD_PATHS].filter(([, path]) => path.startsWith("config.dpos."));
  expect(paths.length).toBeGreaterThanOrEqual(7);
  for (const [name, path] of paths) expect(warningsOf(genesisWith(`config.${name}`, 1))[0]).toContain(path);
});

test("what geth writes draws no warning, in any letter case", () => {
  const json = { ...devGenesis([A]), number: "0x0", gasUsed: "0x0", parentHash: `0x${"0".repeat(64)}` };
  Object.assign(json, { mixhash: "0x0", baseFeePerGas: null, slotNumber: null, _comment: "ours" });
  Object.assign(json.config, {
    daoForkBlock: 0,
    daoForkSupport: true,
    eip150Hash: `0x${KEY}`,
    terminalTotalDifficulty: 0,
    terminalTotalDifficultyPassed: true,
    enableVerkleAtGenesis: false,
    verkleTime: null,
    ethash: {},
    blobSchedule: { Cancun: BLOBS },
  });
  expect(warningsOf(json)).toEqual([]);
  expect(warningsOf({ config: { chainId: 5, clique: { period: 15, epoch: 30000 } } })).toEqual([]);
});

test("warnings are bounded in number and length, and one slip in many accounts is one", () => {
  const many = (entry) => Object.fromEntries(Array.from({ length: 500 }, (_, i) => entry(i)));
  const warnings = warningsOf(many((i) => [`${i}\n`.padEnd(5000, "x"), 1]));
  expect(warnings).toHaveLength(21);
  expect(warnings.at(-1)).toBe("and 480 more like these");
  for (const warning of warnings) expect(warning).toMatch(/^.{1,400}$/);
  expect(warningsOf({ alloc: many((i) => [`a${i}`, { nonse: 1 }]) })).toEqual([
    "genesis: alloc.a0.nonse is ignored, here and in 499 more: did you mean nonce?",
  ]);
});

test("a genesis time is warned of until it comes", () => {
  const genesis = parseGenesis(genesisWith("timestamp", 2_000_000_000));
  expect(startTimeWarnings(genesis, 1_999_999_999_000)).toEqual([
    "genesis: timestamp is in the future, so no block is minted before 2033-05-18T03:33:20Z",
  ]);
  expect(startTimeWarnings(genesis, 2_000_000_000_000)).toEqual([]);
});

test.each([
  ["STATE_HISTROY", "1", "STATE_HISTORY"],
  ["HISTORY_STATE", "1", "STATE_HISTORY"],
  ["state_history", 1, "STATE_HISTORY"],
  ["VALIDATOR_KEYS", KEY, "VALIDATOR_KEY"],
  ["VALIDATOR_KEY_2", KEY, "VALIDATOR_KEY"],
  ["VALIDATOR_PRIVATE_KEY", KEY, "VALIDATOR_KEY"],
  ["PEER", ["https://a.example"], "PEERS"],
  ["ROTA_PEERS", "", "PEERS"],
  ["CHAINID", 5, "CHAIN_ID"],
  ["MAX_VALIDATORS", 4, "config.dpos.maxValidators in the genesis"],
  ["ＡＲＣＨＩＶＥ", {}, "ARCHIVE"],
  ["ARCHIVES", {}, "ARCHIVE"],
])("the setting %s is named", (name, value, meant) => {
  expect(settingWarnings({ [name]: value })).toEqual([`${name} is ignored: did you mean ${meant}?`]);
});

test("Rota's settings and a user's own vars and bindings are not", () => {
  const own = "API_SECRET SENTRY_DSN USERS ALLOCATION ENVIRONMENT ROTA_KEY ROTA_URL RPC_URL PUBLIC_KEY TIME";
  const vars = Object.fromEntries([...own.split(" "), ...settingNames()].map((name) => [name, ""]));
  expect(settingWarnings({ ...vars, ARCHIVE: {}, ARCHIVES: {}, PEER: {}, ADMIN: { fetch() {} } })).toEqual(
    [],
  );
});

test("every faulty setting is found at once", () => {
  const vars = Object.fromEntries(settingNames().map((name) => [name, `${KEY}/`]));
  const named = inspectSettings(vars).faults.map(({ message }) => message.split(" ")[0]);
  expect(named.sort()).toEqual(settingNames().sort());
});
