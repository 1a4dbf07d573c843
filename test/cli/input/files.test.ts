import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { readEnvFile } from "../../../src/cli/input/env-file.ts";
import { readGenesisFile } from "../../../src/cli/input/genesis-file.ts";
import { readAccount } from "../../../src/cli/input/keys.ts";
import { readSettings } from "../../../src/config/settings.ts";
import { parseGenesis } from "../../../src/primitives/genesis.ts";
import { temporaryFolder } from "../../support/chain.ts";

const folder = temporaryFolder();
afterAll(() => rmSync(folder, { recursive: true }));

function saved(content) {
  const path = join(folder, "file");
  writeFileSync(path, content);
  return path;
}

const KEY = "ac0974bec39a17e36ba4a6b4d238ff944bacb478cbed5efcae784d7bf4f2ff80";
const SECOND_KEY = "59c6995e998f97a5a0044966f0945389dc9e86dae88c7a8412f4603b6b78690d";
const ADDRESS = "0xf39fd6e51aad88f6f4ce6ab8827279cfffb92266";
const ENV = `# Our validator\nVALIDATOR_KEY=0x${KEY}\nREAD_REPLICAS=10\n`;
const GENESIS = `{
  "config": { "chainId": 8888, "homesteadBlock": 0, "dpos": { "validators": ["${ADDRESS}"], "blockInterval": 2 } },
  "gasLimit": "0x3938700",
  "mixHash": "0x01",
  "alloc": { "${ADDRESS}": { "balance": "1000000000000000000000001" } }
}`;

const utf16 = (text) => Buffer.from(text, "utf16le");
const SAVINGS = Object.entries({
  "a byte order mark": (text) => `\ufeff${text}`,
  "two byte order marks": (text) => `\ufeff\ufeff${text}`,
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "UTF-16": (text) => utf16(`\ufeff${text}`),
  "UTF-16 with no mark": utf16,
  "big-endian UTF-16": (text) => utf16(`\ufeff${text}`).swap16(),
  "upper case": (text) => text.toUpperCase(),
  "lower case": (text) => text.toLowerCase(),
});

const settingsOf = (content) => readSettings(readEnvFile(saved(content)));
const genesisOf = (content) => parseGenesis(readGenesisFile(saved(content)));

test.each(SAVINGS)("files saved with %s read the same", (_, save) => {
  expect(settingsOf(save(ENV))).toMatchObject({ signers: [{ address: ADDRESS }], readReplicas: 10 });
  expect(readAccount({ "key-file": saved(save(ENV)) }).address.toLowerCase()).toBe(ADDRESS);
  expect(readAccount({ "key-file": saved(save(`# Mine\n0x${KEY}\n`)) }).address.toLowerCase()).toBe(ADDRESS);
  expect(genesisOf(save(GENESIS))).toEqual(genesisOf(GENESIS));
});

test.each([
  `VALIDATOR_KEY = "${KEY},${SECOND_KEY}"  # two`,
  `export VALIDATOR_KEY='0x${KEY}, 0X${SECOND_KEY}'`,
  `$env:VALIDATOR_KEY=“${KEY},${SECOND_KEY}”`,
  `VALIDATOR_KEY="${KEY}", "${SECOND_KEY}"`,
  `VALIDATOR_KEY="${KEY},\n  ${SECOND_KEY}"\n`,
  `VALIDATOR_KEY: ${KEY},${SECOND_KEY}, # two`,
])("the keys are found in %s", (text) => {
  expect(settingsOf(text).signers.map(({ address }) => address)).toEqual([
    ADDRESS,
    "0x70997970c51812dc3a010c7d01b50e0d17dc79c8",
  ]);
});

test.each([
  [`\n${KEY}`, "line 2: expected NAME=value"],
  [`VALIDATOR_KEY ${KEY}`, "line 1: expected NAME=value"],
  [`VALIDATOR_KEY="${KEY}\nPEERS=`, "the quote around VALIDATOR_KEY is not closed"],
  [`VALIDATOR_KEY="${KEY}" PEERS=`, "VALIDATOR_KEY has text after its closing quote"],
  [`VALIDATOR_KEY=${KEY.slice(1)}`, "VALIDATOR_KEY must be a secp256k1 private key"],
])("a bad env file is named by line or setting, and never quoted: %#", (text, problem) => {
  expect(() => settingsOf(text)).toThrow(problem);
  expect(() => settingsOf(text)).not.toThrow(KEY.slice(1, 12));
});

test.each([
  ["1000000000000000000000001", 10n ** 24n + 1n],
  ["1e24", 10n ** 24n],
  ["1.000000000000000000000001E+24", 10n ** 24n + 1n],
  ["25.0", 25n],
  ['"0XFF"', 255n],
])("a balance of %s keeps every digit", (number, wei) => {
  expect(genesisOf(GENESIS.replace(/"1000\d+"/, number)).alloc.get(ADDRESS).balance).toBe(wei);
});

test.each([
  [/"1000\d+"/, "1.00000000000000001", `alloc.${ADDRESS}.balance must be a whole number`],
  [/"1000\d+"/, '"1,000"', `alloc.${ADDRESS}.balance must be a whole number`],
  ["balance", "balanse", `alloc.${ADDRESS} has no balance`],
  ["blockInterval", "blockTime", "config.dpos.blockTime is not a DPoS setting"],
  ['"chainId": 8888', '"chainId": 1, "chainID": 2', "chainId is given twice"],
  ['"gasLimit"', '"gas"', "gasLimit is missing"],
  ['"0x01"', "NaN", "is not valid JSON (line 4)"],
  [/^/, "// Ours\n", "is not valid JSON (line 1)"],
  [/.*/s, "", "is not valid JSON (it is empty)"],
  ['"mixHash"', '"timestamp": 1700000000000, "mixHash"', "timestamp must be Unix time in seconds"],
  ['"config"', '"settings"', "config is missing"],
  ['"0x01",', '"0x01",,', "is not valid JSON (line 4"],
])("a genesis with %s as %s is refused by name", (from, to, problem) => {
  expect(() => genesisOf(GENESIS.replace(from, to))).toThrow(problem);
});

test("a bundler's JSON has already lost a large number's digits, so that is refused", () => {
  expect(() => parseGenesis(JSON.parse(GENESIS.replace(/"(1000\d+)"/, "$1")))).toThrow(
    "in quotes if above 2^53",
  );
});

test("a key is never taken from an argument, and one of several must be chosen", () => {
  expect(() => readAccount({ "key-file": `0x${KEY}` })).toThrow("never the secret itself");
  const path = saved(`VALIDATOR_KEY=${SECOND_KEY},${KEY}`);
  expect(() => readAccount({ "key-file": path })).toThrow("--from must be one of");
  expect(readAccount({ "key-file": path, from: ADDRESS.slice(2) }).address.toLowerCase()).toBe(ADDRESS);
});
