import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { PACKAGE_ROOT } from "../../../src/cli/package-root.ts";
import { rateLimitNamespace } from "../../../src/cli/project/wrangler-config.ts";
import { temporaryFolder } from "../../support/chain.ts";
import { runProgram, runRota } from "../../support/cli.ts";
import { rpcAt } from "../../support/rpc.ts";
import { until } from "../../support/until.ts";

const parent = temporaryFolder();
const folder = join(parent, "Our Chain");
const WRANGLER = join(PACKAGE_ROOT, "node_modules/wrangler/bin/wrangler.js");
/** These keep Wrangler off the network. */
const OFFLINE = {
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_HIDE_BANNER: "true",
};
const inFolder = { cwd: folder, env: { ...process.env, ...OFFLINE } };
const read = (...path) => readFileSync(join(...path), "utf8");
let [made, dev, url] = [];

beforeAll(async () => {
  const [build, init] = await Promise.all([
    runProgram(process.execPath, [join(PACKAGE_ROOT, "scripts/build.ts"), "--no-types"]),
    runRota(["init", folder, "--validators", "2", "--chain-id", "0x22b8", "--json"]),
  ]);
  expect([build.stderr, init.stderr]).toEqual(["", ""]);
  made = JSON.parse(init.stdout);
  dev = spawn(
    process.execPath,
    [WRANGLER, "dev", "--ip", "127.0.0.1", "--port", "0", "--inspector-port", "0"],
    { ...inFolder, detached: true },
  );
  let output = "";
  for (const stream of [dev.stdout, dev.stderr]) stream.on("data", (text) => (output += text));
  url = await until(() => /Ready on (http:\S+\d)/.exec(output)?.[1]).catch(() =>
    Promise.reject(new Error(output)),
  );
});

afterAll(async () => {
  if (dev?.exitCode === null) {
    // Its whole group, which holds its workerd.
    process.kill(-dev.pid, "SIGKILL");
    await once(dev, "exit");
  }
  rmSync(parent, { recursive: true, force: true });
});

test("the folder passes a dry run, with no key in what is uploaded", async () => {
  const outdir = join(parent, "upload");
  const args = [WRANGLER, "deploy", "--dry-run", "--secrets-file", ".dev.vars", "--outdir", outdir];
  expect(await runProgram(process.execPath, args, inFolder)).toMatchObject({ code: 0 });
  for (const key of (read(folder, ".dev.vars") + read(folder, "admin.key")).match(/[\da-f]{64}/g)) {
    expect(read(outdir, "worker.js").includes(key)).toBe(false);
  }
});

test("wrangler dev mints, and the commands work against it", async () => {
  await until(async () => Number(await rpcAt(url)("dpos_getConfirmedBlockNumber")) > 0);
  const rota = (...args) => runRota([...args, "--url", url], inFolder);
  const [status, miners, vote, refused] = await Promise.all([
    rota("status"),
    rota("admin", "miner_status", "--key-file", "admin.key", "--json"),
    rota("vote", made.validators[1], "--key-file", "admin.key", "--json"),
    rota("candidate", "login", "--key-file", ".dev.vars", "--from", made.validators[0]),
  ]);
  expect(status.stdout).toMatch(/^Chain +8888,.*^Finalized +[1-9]\d*:0x[\da-f]{64}$/ms);
  expect(JSON.parse(miners.stdout).map(({ validator }) => validator)).toEqual(made.validators);
  expect(JSON.parse(vote.stdout)).toMatchObject({ delegator: made.admin, candidate: made.validators[1] });
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringMatching(/^rota: refused: .*already.*\n$/) });
});

test("--join takes the genesis, names the peer and offers the checkpoint", async () => {
  const joined = join(parent, "joined");
  const { checkpoint } = JSON.parse(
    (await runRota(["init", joined, "--join", url, "--snapshot", "--json"])).stdout,
  );
  const [number, hash] = checkpoint.split(":");
  expect((await rpcAt(url)("eth_getBlockByHash", hash, false)).number).toBe(
    `0x${Number(number).toString(16)}`,
  );
  expect(read(joined, "genesis.json")).toBe(read(folder, "genesis.json"));
  expect(read(joined, "wrangler.toml")).toContain(`\nPEERS = "${url}/"\n`);
  const { genesis } = await rpcAt(url)("rota_nodeInfo");
  expect(read(joined, "wrangler.toml")).toContain(`\nGENESIS_HASH = "${genesis}"\n`);
  expect(read(joined, "wrangler.toml")).toContain(`\nSYNC_CHECKPOINT = "${checkpoint}"\n`);
});

test("keys are private, ignored by git, and never overwritten", async () => {
  const secrets = [".dev.vars", "admin.key"];
  const before = secrets.map((name) => read(folder, name));
  execFileSync("git", ["init", "--quiet"], { cwd: folder, stdio: "ignore" });
  expect(
    String(execFileSync("git", ["check-ignore", ...secrets], { cwd: folder }))
      .trim()
      .split("\n"),
  ).toEqual(secrets);
  expect(secrets.map((name) => statSync(join(folder, name)).mode & 0o777)).toEqual([0o600, 0o600]);
  expect((await runRota(["init", folder])).stderr).toContain("exists already");
  expect(secrets.map((name) => read(folder, name))).toEqual(before);
});

test("--free-gas and --permissioned go into the charter, and are for new chains only", async () => {
  const [closed, free, ...joins] = await Promise.all([
    runRota(["init", join(parent, "closed"), "--free-gas", "--permissioned", "--json"]),
    runRota(["init", join(parent, "free"), "--free-gas"]),
    ...["--free-gas", "--permissioned"].map((flag) =>
      runRota(["init", join(parent, "no"), "--join", url, flag]),
    ),
  ]);
  const { admin, validators } = JSON.parse(closed.stdout);
  expect(JSON.parse(read(parent, "closed/genesis.json")).config.dpos.charter).toMatchObject({
    zeroBaseFee: true,
    senders: { admins: [admin], enabled: validators },
    deployers: { admins: [admin], enabled: [] },
  });
  expect(free.stdout).toMatch(/anyone .* for nothing/);
  for (const { stderr } of joins) expect(stderr).toContain("is for a new chain, not for --join");
});

test("a project depends on the clone that made it", () => {
  expect(JSON.parse(read(folder, "package.json")).dependencies.rotachain).toBe(`file:${PACKAGE_ROOT}`);
});

test("a project made by an installed package holds a copy of it, and names no registry version", async () => {
  const installed = join(parent, "host/node_modules/rotachain");
  for (const name of ["package.json", ...JSON.parse(read(PACKAGE_ROOT, "package.json")).files]) {
    cpSync(join(PACKAGE_ROOT, name), join(installed, name), { recursive: true });
  }
  symlinkSync(join(PACKAGE_ROOT, "node_modules"), join(installed, "node_modules"), "junction");
  for (const project of [join(parent, "beside"), join(parent, "host/inside")]) {
    const init = await runProgram(process.execPath, [join(installed, "bin/rota.js"), "init", project]);
    expect(init.stdout).toContain("npm install");
    const spec = JSON.parse(read(project, "package.json")).dependencies.rotachain;
    expect(spec).toMatch(/^file:vendor\/rotachain-.*\.tgz$/);
    execFileSync("tar", ["-xzf", spec.slice("file:".length)], { cwd: project });
    execFileSync("diff", ["-r", "-x", "node_modules", installed, join(project, "package")]);
  }
});

test.each([
  ['{ "dependencies": { "rotachain": "^0.1.0" } }', "depends on another copy of rotachain"],
  ["{ not JSON", "package.json is not valid JSON"],
])("a folder whose package.json is %s is refused untouched", async (text, cause) => {
  const project = join(parent, `refused-${text.length}`);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), text);
  expect((await runRota(["init", project])).stderr).toContain(cause);
  expect(readdirSync(project)).toEqual(["package.json"]);
});

test("the config is this repository's own, but for a bucket and a rate-limit namespace of its own", () => {
  const [ours, repository] = [folder, PACKAGE_ROOT].map((root) => read(root, "wrangler.toml"));
  const fromDev = (text) => text.slice(text.indexOf("[dev]"));
  expect(ours).toContain('name = "our-chain"');
  expect(rateLimitNamespace("our-chain")).not.toBe(rateLimitNamespace("rota"));
  expect(fromDev(ours)).toBe(
    fromDev(repository)
      .replace('"rota-archive"', '"our-chain-archive"')
      .replace(`"${rateLimitNamespace("rota")}"`, `"${rateLimitNamespace("our-chain")}"`),
  );
  for (const text of [ours, repository]) {
    expect(text).toContain(`\nMAX_TRANSACTION_FEE = "${10n ** 18n}"\n`);
    expect(text).toContain("\n[observability.logs]\ninvocation_logs = false\n");
  }
});

test("a dry run stops at a genesis that the Worker would refuse", async () => {
  const broken = join(parent, "broken");
  await runRota(["init", broken]);
  writeFileSync(join(broken, "genesis.json"), read(broken, "genesis.json").replace('"0x1c9c380"', '"much"'));
  const run = await runProgram(process.execPath, [WRANGLER, "deploy", "--dry-run"], {
    ...inFolder,
    cwd: broken,
  });
  expect([run.code, run.stdout]).toEqual([1, expect.stringContaining("gasLimit must be a whole number")]);
});
