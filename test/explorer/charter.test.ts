import { http, parseEther, toHex } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import { afterAll, beforeAll, test } from "vitest";
import { createRotaClient } from "../../src/client/index.ts";
import { devSigners, devValidatorKey } from "../../src/primitives/dev-chain.ts";
import { devAccount, startChain, type TestChain } from "../support/chain.ts";
import { charteredChain, doubleVote } from "../support/chartered.ts";
import { until } from "../support/until.ts";
import { accessProblems, describeInBrowser, openTab, PHONE } from "./browser.ts";
import { injectWallet } from "./wallet.ts";

const addressOf = (index) => devAccount(index).address.toLowerCase();
/** Has no ether. */
const EMPTY = 10;

describeInBrowser("the explorer under a charter", () => {
  let chain: TestChain;
  let sent: Record<string, string>;
  const as = (account) => createRotaClient({ transport: http(chain.url), account, pollingInterval: 100 });
  const mined = async (sending) =>
    (await chain.client.waitForTransactionReceipt({ hash: await sending })).transactionHash;

  beforeAll(async () => {
    const options = charteredChain({ validators: 4, freeGas: true, listAdmin: addressOf(0) });
    options.genesis.config.dpos.charter.senders.enabled.push(...[1, 2].map(addressOf));
    chain = await startChain(options);
    const validator = as(privateKeyToAccount(toHex(devValidatorKey(0))));
    const [role] = await Promise.all([
      mined(as(devAccount(0)).setRole({ list: "senders", address: addressOf(EMPTY), role: "enabled" })),
      mined(as(devAccount(2)).loginCandidate()),
    ]);
    const proposal = await mined(as(devAccount(2)).propose({ subject: "minBond", value: parseEther("250") }));
    await mined(validator.declare({ id: 1, approves: true }));
    sent = { role, proposal };
  });

  afterAll(() => chain?.stop());

  test("a wallet stands and bonds, and is told at each step why it has no seat", async (context) => {
    const { page, see, press, field } = await openTab(context, chain.url);
    await injectWallet(page, chain, 1);
    const reasons = () => page.locator(".prospects li").allInnerTexts();
    await page.goto("/validators");
    await press("Connect Test Wallet");
    await see("a bond of 100 ETH, which you add after logging in");
    await press("Log in as a candidate");
    await see("Its bond is 0 ETH, and a seat needs 100 ETH");
    await see("two finalized epochs");
    await press("Bond 100 ETH");
    await until(async () => (await reasons()).length === 1);
    context
      .expect(await reasons())
      .toEqual([context.expect.stringMatching(/^Its votes come to 0 ETH, and a seat needs 1,000 ETH/)]);
    context.expect(await field("Bond")).toMatch(/^100 ETH It is held while/);
    await press(`Vote ${addressOf(1).slice(0, 6)}`);
    await see(/only 0 ETH of the 1,000 ETH needed .* from the election of 2223-07-06 14:13:20 UTC/);
    await see("would get no seat: votes too recent");
  });

  test("an empty wallet votes for nothing", async (context) => {
    const { page, see, press } = await openTab(context, chain.url);
    await injectWallet(page, chain, EMPTY);
    await page.goto("/validators");
    // Not the first in the list, which another test may be slashing.
    await press(`Vote ${addressOf(2).slice(0, 6)}`);
    await see("Your vote is cast.");
  });

  test("a bond that has come free is withdrawn", async (context) => {
    const quick = await startChain(charteredChain({ dpos: { epochInterval: 2 } }));
    context.onTestFinished(() => quick.stop());
    const owner = createRotaClient({ transport: http(quick.url), account: devAccount(1) });
    await owner.bond({ amount: parseEther("7") });
    const { page, see, press } = await openTab(context, quick.url);
    await injectWallet(page, quick, 1);
    await page.goto("/validators");
    await press("Connect Test Wallet");
    await press("Withdraw the bond");
    await see("Your bond is back in your account.");
    context.expect((await owner.getBond({ owner: addressOf(1) })).bond).toBe(0n);
  });

  test("a slashed validator leaves the round within the epoch", async (context) => {
    const { page, visit, see, field } = await openTab(context, chain.url);
    await page.goto("/");
    await until(async () => (await page.locator(".roster li").count()) === 4);
    const evidence = doubleVote(devSigners(4)[3], (await chain.rpc("rota_nodeInfo")).genesis);
    const hash = await mined(as(devAccount(0)).reportEvidence({ evidence }));
    await until(async () => (await page.locator(".roster li").count()) === 3);
    await visit(`/tx/${hash}`);
    await see("Slashed");
    context.expect([await field("Call"), await field("burnt")]).toEqual(["reportDoubleVote", "0 ETH"]);
    await visit(`/address/${evidence.validator}`);
    await see("Banned for signing twice");
  });

  test.for([
    ["desktop", { colorScheme: "light" }],
    ["phone", { colorScheme: "dark", ...PHONE }],
  ])(
    "figures, proposals, reasons and calls are in plain words, and fit a %s",
    async ([, options], context) => {
      const { page, visit, see } = await openTab(context, chain.url, options);
      const pages = {
        "/validators": [
          "gas is free",
          "Set minBond to 250 ETH",
          "1 for and 0 against",
          "bond too small, too few votes",
        ],
        [`/address/${addressOf(2)}`]: ["would get no seat", "A top-up counts at once", "Not listed"],
        [`/tx/${sent.proposal}`]: ["Proposed", "minBond", "250 ETH"],
        [`/tx/${sent.role}`]: ["Sender list", "setEnabled", "RoleSet", /^enabled$/],
      };
      await page.goto("/validators");
      for (const [path, texts] of Object.entries(pages)) {
        await visit(path);
        for (const text of texts) await see(text);
        context.expect(await accessProblems(page), path).toEqual([]);
      }
    },
  );
});
