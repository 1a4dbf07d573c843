import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { parseEther, toHex } from "viem";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { CliError } from "../../../src/cli/command.ts";
import { amountOf } from "../../../src/cli/input/amounts.ts";
import { devValidatorKey } from "../../../src/primitives/dev-chain.ts";
import { Signer } from "../../../src/primitives/signature.ts";
import { devAccount, startChain, temporaryFolder } from "../../support/chain.ts";
import { charteredChain, doubleVote } from "../../support/chartered.ts";

const keyOf = (index) => devAccount(index).getHdKey().privateKey;
const addressOf = (index) => devAccount(index).address.toLowerCase();
const VALIDATOR = devValidatorKey(0);
const ONLY_ELECTION = "2096-10-02T07:06:40Z";
const folder = temporaryFolder();
const servers = [];
let [chain, scheduled] = [];

const printed = new AsyncLocalStorage<{ stdout: string; stderr: string }>();

/** Runs a command with a key. In this process, as starting one for each would take most of the time. */
async function rota(key, line, url = chain.url) {
  const [name, ...args] = line.split(" ");
  if (key) {
    args.push("--key-file", join(folder, new Signer(key).address));
    writeFileSync(args.at(-1), toHex(key));
  }
  const { command } = await import(`../../../src/cli/commands/${name}.ts`);
  const outcome = { code: 0, stdout: "", stderr: "" };
  try {
    await printed.run(outcome, () => command.run([...args, "--url", url]));
  } catch (error) {
    if (!(error instanceof CliError)) throw error;
    return { ...outcome, code: 1, stderr: outcome.stderr + error.message };
  }
  return outcome;
}

async function said(...args) {
  const { code, stdout, stderr } = await rota(...args);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  return stdout;
}

async function refusal(...args) {
  const { code, stderr } = await rota(...args);
  expect(code).toBe(1);
  return stderr;
}

/** The chain at another URL, where some methods have these replies. */
async function altered(target, replies) {
  const server = createServer(async (request, response) => {
    if (request.method === "GET") return response.end(await (await fetch(target.url + request.url)).text());
    const call = await json(request);
    const reply = replies[call.method];
    response.setHeader("content-type", "application/json");
    response.end(JSON.stringify(reply ? { jsonrpc: "2.0", id: call.id, ...reply } : await target.post(call)));
  }).listen(0, "127.0.0.1");
  servers.push(server);
  await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

beforeAll(async () => {
  for (const [method, stream] of Object.entries({ log: "stdout", error: "stderr" })) {
    const print = console[method];
    vi.spyOn(console, method).mockImplementation((text) => {
      const outcome = printed.getStore();
      if (outcome) outcome[stream] += `${text}\n`;
      else print(text);
    });
  }
  const options = charteredChain({ freeGas: true, listAdmin: addressOf(0) });
  options.genesis.config.dpos.charter.senders.enabled.push(...[1, 2, 3, 4].map(addressOf));
  options.genesis.alloc[addressOf(3)].balance = String(parseEther("50"));
  options.genesis.config.dpos.minCandidateBalance = String(parseEther("10"));
  const later = charteredChain();
  later.genesis.config.dpos.charter.time = 4_000_000_000;
  [chain, scheduled] = await Promise.all([startChain(options), startChain(later)]);
});

afterAll(async () => {
  for (const server of servers) server.close();
  await Promise.all([chain?.stop(), scheduled?.stop()]);
  rmSync(folder, { recursive: true, force: true });
});

test("amounts are exact, in the unit that they name", () => {
  const amounts = [["1.5"], ["2gwei"], ["7 WEI"], ["0.5", "gwei"], ["1.0wei"]];
  expect(amounts.map(([text, unit]) => amountOf("it", text, unit))).toEqual([
    1_500_000_000_000_000_000n,
    2_000_000_000n,
    7n,
    500_000_000n,
    1n,
  ]);
  for (const text of ["", "-1", "1e3", "1,000", "1.5wei", "3 btc"])
    expect(() => amountOf("it", text)).toThrow("it must");
});

describe.concurrent("the charter's commands", () => {
  test("login says what it will bond, keeps to a cap, and says what else a seat needs", async () => {
    expect(await refusal(keyOf(1), "candidate login --max-bond 99")).toContain("100 ETH is needed");
    expect(await chain.rpc("eth_getTransactionCount", addressOf(1), "pending")).toBe("0x0");
    const text = await said(keyOf(1), "candidate login");
    expect(text).toMatch(/bonds 100 ETH.*withdrawn two finalized.*is a candidate.*a seat needs 1,000 ETH/s);
    expect(await said(keyOf(1), `vote ${addressOf(1)}`)).toContain(`holds from ${ONLY_ELECTION} until then`);
    const listed = JSON.parse(await said(null, "candidate list --json"));
    expect(listed.find(({ address }) => address === addressOf(1))).toMatchObject({
      votes: String(parseEther("9900")),
      validator: false,
      heldVotes: "0",
      bond: String(parseEther("100")),
      obstacles: ["votesTooRecent"],
    });
    expect(await refusal(keyOf(1), "candidate withdraw")).toContain("refused: still a candidate");
  });

  test("one that cannot pay the bond stands without it, and bonds what it can", async () => {
    expect(await said(keyOf(3), "candidate login")).toMatch(/Nothing was bonded.*Its bond is 0 ETH/s);
    expect(await refusal(keyOf(3), "candidate bond")).toContain("holds 50 ETH, so it cannot bond 100 ETH");
    const { stdout, stderr } = await rota(keyOf(3), "candidate bond 45.5 --json");
    expect([JSON.parse(stdout).bond, stderr]).toEqual([
      String(parseEther("45.5")),
      expect.stringContaining("45.5 ETH"),
    ]);
  });

  test("a proposal is made in plain units, shown, and approved", async () => {
    await said(keyOf(2), "candidate login --no-bond");
    expect(await refusal(keyOf(2), "propose blockReward 31")).toContain("must be from 0 ETH to 30 ETH");
    expect(await said(keyOf(2), "propose blockReward 2.5")).toMatch(
      /deposit of 100 ETH.*Proposal 1 is open/s,
    );
    expect(await said(null, "status")).toMatch(
      /^Charter +in force.*set blockReward to 2.5 ETH.*needs 1 of 1/ms,
    );
    expect(await said(VALIDATOR, "propose approve 1")).toContain("Passed, with 1 for and 0 against");
    expect(await said(VALIDATOR, "propose object 1")).toContain("burns its deposit of 100 ETH");
  });

  test("roles are set and read, and an admin does not drop its own by a slip", async () => {
    expect(await said(keyOf(0), `allowlist set ${addressOf(9)} deployers manager`)).toContain(
      "among the senders too",
    );
    expect(await said(null, `allowlist show ${addressOf(9)}`)).toMatch(/senders +none\ndeployers +manager/);
    expect(await refusal(keyOf(0), `allowlist set ${addressOf(0)} senders enabled`)).toContain("--renounce");
  });

  test("evidence is reported, and a proof that is refused holds up no other", async () => {
    await said(keyOf(4), "candidate bond");
    const { genesis } = await chain.rpc("rota_nodeInfo");
    const result = [8, 4].map((index) => doubleVote(new Signer(keyOf(index)), genesis));
    const url = await altered(chain, { dpos_getEvidence: { result } });
    const { stdout, stderr } = await rota(VALIDATOR, "evidence report", url);
    expect(stdout).toContain(`${addressOf(4)} is banned`);
    expect(stderr).toContain(`${addressOf(8)}: the signer has no bond`);
    expect(await said(null, "status", url)).toMatch(/is not banned.*and is banned.*rota evidence report/s);
  });

  test("a charter that is only scheduled is shown, and takes no bond yet", async () => {
    const { url } = scheduled;
    expect(await said(null, "status", url)).toContain(`starts at ${ONLY_ELECTION}`);
    expect(await said(keyOf(2), "candidate login", url)).toContain("once it has started");
    expect(await refusal(keyOf(2), "candidate bond", url)).toContain(`not in force until ${ONLY_ELECTION}`);
  });

  test("a node that lacks the charter's methods is served as before, and warned of", async () => {
    const error = { error: { code: -32601, message: "no such method" } };
    const names = ["Charter", "Standings", "Bond", "Proposals"].map((name) => [`dpos_get${name}`, error]);
    const url = await altered(scheduled, Object.fromEntries(names));
    expect(await said(keyOf(1), "candidate login", url)).toMatch(
      new RegExp(
        `^${addressOf(1)} is a candidate as of block \\d+. The next election is at ${ONLY_ELECTION}.\n$`,
      ),
    );
    expect(await said(null, "status", url)).toMatch(
      /^Warning: this chain has no charter.*docs\/charter.md$/m,
    );
    expect(await refusal(keyOf(1), "candidate bond", url)).toBe("this chain has no charter");
  });
});
