// contracts/ForgeStandIn.sol under the real Forge, on a permissioned chain so that it has both allow lists.
import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { hexToBytes, numberToHex, parseEther, toHex, zeroHash } from "viem";
import { afterAll, beforeAll, expect, test } from "vitest";
import "../../support/wasm.ts";
import { encodeVote, voteDigest } from "../../../src/consensus/dpos/finality/vote.ts";
import {
  ALLOW_LIST_ADDRESSES,
  allowListAbi,
  DPOS_ADDRESS,
  dposAbi,
} from "../../../src/primitives/dpos-abi.ts";
import { encodeRlp } from "../../../src/primitives/rlp.ts";
import { Signer } from "../../../src/primitives/signature.ts";
import { blockAt, send } from "../../release/support/activity.ts";
import { temporaryFolder } from "../../support/chain.ts";
import { runProgram } from "../../support/cli.ts";
import { dposCall } from "../../support/elections.ts";
import { type NewChain, newChain, newHolder } from "../support/new-chain.ts";
import { foundryBinary, offlineEnv } from "../support/tools.ts";

const ROOT = join(import.meta.dirname, "../../..");
const SCRIPTS = join(import.meta.dirname, "forge/Scripts.sol");
const project = temporaryFolder();
const options = { cwd: project, env: offlineEnv(project), timeout: 180_000 };
const newcomer = newHolder();
let chain: NewChain;

beforeAll(async () => {
  chain = await newChain({ flags: ["--validators", "1", "--permissioned"] });
  cpSync(SCRIPTS, join(project, "script/Scripts.sol"));
  mkdirSync(join(project, "node_modules/rotachain"), { recursive: true });
  symlinkSync(join(ROOT, "contracts"), join(project, "node_modules/rotachain/contracts"));
  const config = [
    "[profile.default]",
    `solc = ${JSON.stringify(join(import.meta.dirname, "forge/solc.ts"))}`,
    'remappings = ["rotachain/=node_modules/rotachain/"]',
  ];
  writeFileSync(join(project, "foundry.toml"), config.join("\n"));
});

afterAll(async () => {
  await chain?.stop();
  rmSync(project, { recursive: true });
});

async function script(name: string, args: string[] = [], flags = ["--skip-simulation", "--broadcast"]) {
  const command = [
    "script",
    "script/Scripts.sol:Scripts",
    "--rpc-url",
    chain.url,
    ...flags,
    "--sig",
    name,
    ...args,
  ];
  const { code, stdout, stderr } = await runProgram(foundryBinary("forge"), command, options);
  return { failed: code !== 0, output: stdout + stderr };
}

async function expectSuccess(name: string, args: string[] = []): Promise<string> {
  const { failed, output } = await script(name, args);
  expect(failed, output).toBe(false);
  return output;
}

const read = (functionName: string, ...args: unknown[]) =>
  chain.client.readContract({ address: DPOS_ADDRESS, abi: dposAbi, functionName, args });

test("the scripts call every function of the interfaces", () => {
  const source = readFileSync(SCRIPTS, "utf8");
  const functions = [...dposAbi, ...allowListAbi].filter(({ type }) => type === "function");
  expect(functions.filter(({ name }) => !new RegExp(`\\.${name}[({]`).test(source))).toEqual([]);
});

test("a script bonds, stands, votes and proposes, reads its own changes, and its broadcast succeeds", async () => {
  const [validator] = chain.founders;
  const output = await expectSuccess("stand(uint256,uint256,uint256)", [
    chain.admin.key,
    newcomer.key,
    validator.key,
  ]);
  const [, voter] = /voter: address (\w+)/.exec(output);
  expect(await read("bondOf", newcomer.address)).toBe(BigInt(chain.genesis.config.dpos.charter.minBond));
  expect(await read("isCandidate", newcomer.address)).toBe(true);
  expect(await read("voteOf", voter)).toBe(newcomer.address);
  expect(await chain.rpc("dpos_getProposals")).toMatchObject([
    { subject: "maxValidators", value: numberToHex(20), approvers: [validator.address.toLowerCase()] },
  ]);
});

test("a script sets an allow list's roles", async () => {
  await expectSuccess("setRoles(uint256)", [chain.admin.key]);
  const list = { address: ALLOW_LIST_ADDRESSES.deployers, abi: allowListAbi, functionName: "readAllowList" };
  const roleOf = (account: number) =>
    chain.client.readContract({ ...list, args: [toHex(account, { size: 20 })] });
  expect(await Promise.all([0xa, 0xb, 0xc].map(roleOf))).toEqual([2n, 3n, 0n]);
});

test("a script that reports a double vote is paid its reward", async () => {
  const offender = await chain.fund(newHolder(), parseEther("11"));
  const list = { address: ALLOW_LIST_ADDRESSES.senders, abi: allowListAbi, functionName: "setEnabled" };
  const hash = await chain.walletOf(chain.admin).writeContract({ ...list, args: [offender.address] });
  await chain.client.waitForTransactionReceipt({ hash });
  await send(chain, offender, { ...dposCall("bond"), value: parseEther("10") });
  const [genesis, signer] = [await blockAt(chain, 0), new Signer(hexToBytes(offender.key))];
  const votes = [zeroHash, genesis.hash].map((target) => {
    const link = { source: { number: 0, hash: zeroHash }, target: { number: 1, hash: target } };
    return toHex(encodeRlp(encodeVote({ ...link, signature: signer.sign(voteDigest(genesis.hash, link)) })));
  });
  await expectSuccess("report(uint256,address,bytes,bytes)", [chain.admin.key, offender.address, ...votes]);
  expect(await read("isBanned", offender.address)).toBe(true);
});

test("the chain's own reasons reach a script, and stop it before anything is sent", async () => {
  await expectSuccess("refusals()");
  const nonce = () => chain.client.getTransactionCount({ address: chain.admin.address, blockTag: "pending" });
  const before = await nonce();
  expect(await script("voteForNobody(uint256)", [chain.admin.key])).toEqual({
    failed: true,
    output: expect.stringContaining("script failed: not a candidate"),
  });
  expect(await nonce()).toBe(before);
});

test("a fork test uses the stand-in too", async () => {
  const run = await runProgram(foundryBinary("forge"), ["test", "--fork-url", chain.url], options);
  expect(run).toMatchObject({ code: 0, stdout: expect.stringContaining("[PASS] testContractVotes()") });
});

test("a script needs both the stand-in and --skip-simulation, as the docs say", async () => {
  expect(await script("withoutStandIn(uint256)", [chain.founders[0].key], ["--skip-simulation"])).toEqual({
    failed: true,
    output: expect.stringContaining("script failed"),
  });
  expect(await script("setRoles(uint256)", [chain.admin.key], [])).toEqual({
    failed: true,
    output: expect.stringContaining("Simulated execution failed"),
  });
});

test("cast run replays ordinary transactions, and the node's tracer shows those that it cannot", async () => {
  const cast = async (...args: string[]) => {
    const { stdout, stderr } = await runProgram(
      foundryBinary("cast"),
      [...args, "--rpc-url", chain.url],
      options,
    );
    return stdout + stderr;
  };
  const created = await send(chain, chain.admin, { data: "0x5f5ff3" });
  expect(await cast("run", created.transactionHash)).toContain("Transaction successfully executed");
  const { transactionHash } = await send(chain, chain.admin, dposCall("delegate", chain.founders[0].address));
  expect(await cast("run", transactionHash)).toContain("Transaction failed");
  const tracer = '{"tracer":"callTracer","tracerConfig":{"withLog":true}}';
  const trace = JSON.parse(await cast("rpc", "debug_traceTransaction", transactionHash, tracer));
  expect(trace).toMatchObject({ to: DPOS_ADDRESS, logs: [{ address: DPOS_ADDRESS }] });
  expect(trace.error).toBeUndefined();
});
