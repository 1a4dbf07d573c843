import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { toHex } from "viem";
import { test } from "vitest";
import { devGenesis, devSigners } from "../../src/primitives/dev-chain.ts";
import { DPOS_ADDRESS, dposAbi } from "../../src/primitives/dpos-abi.ts";
import { hasSpec, TESTS_PATH } from "../conformance/spec.ts";
import { type ChainOptions, devAccount, startChain, temporaryFolder } from "../support/chain.ts";
import { request } from "../support/rpc.ts";
import { until } from "../support/until.ts";
import { accessProblems, describeInBrowser, openTab, PHONE } from "./browser.ts";

async function start({ onTestFinished }, options: ChainOptions) {
  const chain = await startChain(options);
  onTestFinished(() => chain.stop());
  return chain;
}

describeInBrowser("the explorer on other chains", () => {
  test("a lost connection and a rate limit are shown, and pass", async (context) => {
    const dataPath = temporaryFolder();
    context.onTestFinished(() => rmSync(dataPath, { recursive: true, force: true }));
    const first = await start(context, { dataPath });
    const tab = await openTab(context, first.url);
    const { page, see, head } = tab;
    const notice = page.locator(".notice");
    await page.goto("/");
    await until(head);

    tab.losesRequests = true;
    await first.stop();
    await see("connection to the node is lost");
    const lastHead = await head();
    const port = Number(new URL(first.url).port);
    const chain = await start(context, { dataPath, port, settings: { RATE_LIMIT: "on" } });
    await until(async () => (await head()) > lastHead && (await notice.count()) === 0);

    const flood = Array.from({ length: 1000 }, (_, id) => request("eth_chainId", [], id));
    await until(async () => {
      if (!(await chain.post(request("eth_chainId"))).error) await chain.post(flood);
      return (await notice.allTextContents()).join().includes("limiting requests");
    });
    const limitedHead = await head();
    await until(async () => {
      await page.evaluate(() => document.querySelector(".notice button")?.click());
      await page.waitForTimeout(500);
      return (await head()) > limitedHead && (await notice.count()) === 0;
    });
  });

  test("a 2018 genesis whose finality has stalled, on a node that allows little", async (context) => {
    const validators = [0, 1, 2].map(devAccount);
    const forks = { homesteadBlock: 0, eip150Block: 0, eip155Block: 0, eip158Block: 0, byzantiumBlock: 0 };
    const chain = await start(context, {
      genesis: {
        config: { chainId: 8888, ...forks, dpos: { validators: validators.map(({ address }) => address) } },
        gasLimit: "0x500000",
        alloc: { [devAccount(3).address]: { balance: "1000000000000000000" } },
      },
      settings: {
        VALIDATOR_KEY: [0, 1].map((i) => toHex(validators[i].getHdKey().privateKey)).join(),
        RPC_MODULES: "eth,dpos,rota",
        MAX_BATCH_CALLS: "2",
        CORS_ORIGINS: "https://app.example",
      },
    });
    const call = { address: DPOS_ADDRESS, abi: dposAbi, functionName: "loginCandidate", gas: 100_000n };
    const hash = await chain.wallet(3).writeContract(call);
    const { page, see, field, sent } = await openTab(context, chain.url);
    await page.goto(`/tx/${hash}`);
    await see("balance below the candidate minimum");
    await see("does not trace");
    context.expect(await field("Type")).toBe("Legacy");
    await page.getByText(devAccount(3).address).click();
    await see("Search recent blocks");
    await page.getByRole("link", { name: "Validators" }).click();
    await see("This chain has no charter");
    await see("with its whole balance at each election");
    await page.getByRole("link", { name: "Overview" }).click();
    await see("with no base fee");
    await see("Finality has stalled at block 0");
    context.expect([await page.locator(".slot.finalized").count(), sent.posts]).toEqual([0, 0]);
  });

  test.skipIf(!hasSpec)("a replayed chain, on a node that takes no subscriptions", async (context) => {
    const chain = await start(context, {
      genesis: JSON.parse(readFileSync(join(TESTS_PATH, "genesis.json"), "utf8")),
      importFile: join(TESTS_PATH, "chain.rlp"),
      settings: { MAX_SUBSCRIPTIONS: "0" },
    });
    const { page, visit, see, field, sent } = await openTab(context, chain.url);
    await page.goto("/");
    await see("Fee recipient");
    context.expect(Number(await field("Latest block"))).toBe(Number(await chain.rpc("eth_blockNumber")));
    context.expect(await page.locator(".wheel, .notice").count()).toBe(0);
    await visit("/validators");
    await see("serves no DPoS data");
    await visit("/block/1");
    await page.locator(".transactions tbody a").first().click();
    await see("record no outcome");
    const polls = () => sent.batches.filter(([method]) => method === "eth_getHeaderByNumber").length;
    const before = polls();
    await until(() => polls() > before);
  });

  test("21 validators with 10 s slots fit a phone, and a node without eth says so", async (context) => {
    const genesis = devGenesis(devSigners(21).map(({ address }) => address));
    genesis.config.dpos.blockInterval = 10;
    genesis.config.dpos.charter.time = 4_000_000_000;
    const chain = await start(context, { genesis });
    const { page, see } = await openTab(context, chain.url, PHONE);
    await page.goto("/");
    await see("waiting for its first block");
    await see("one slot every 10 s");
    context
      .expect((await page.locator(".roster .seat").allTextContents()).join(""))
      .toBe("ABCDEFGHIJKLMNOPQRSTU");
    context.expect(await page.locator(".slot.missed").count()).toBe(0);
    context.expect(await accessProblems(page)).toEqual([]);

    await page.getByRole("link", { name: "Validators" }).click();
    await see("Starts at 2096-10-02 07:06:40 UTC");

    const closed = await start(context, { genesis, settings: { RPC_MODULES: "rota" } });
    const other = await openTab(context, closed.url);
    await other.page.goto("/");
    await other.see("does not serve the eth methods");
  });
});
