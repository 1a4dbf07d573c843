import { encodeErrorResult, getAddress, parseAbi, parseEther, toHex } from "viem";
import { afterAll, beforeAll, test } from "vitest";
import { DPOS_ADDRESS, dposAbi } from "../../src/primitives/dpos-abi.ts";
import { devAccount, startChain, type TestChain } from "../support/chain.ts";
import { chainWithEmitter, EMITTER, emit } from "../support/emitter.ts";
import { request } from "../support/rpc.ts";
import { signTransfer } from "../support/transfers.ts";
import { until } from "../support/until.ts";
import { accessProblems, describeInBrowser, openTab, PHONE } from "./browser.ts";
import { injectWallet } from "./wallet.ts";

/** Reverts with its input. */
const ECHO = "0x000000000000000000000000000000000000ec40";
const MARKUP = `<img src=x onerror="alert(1)"><b>bold</b>`;
const UNKNOWN_HASH = `0x${"ab".repeat(32)}`;

describeInBrowser("the explorer's pages", () => {
  let chain: TestChain;
  let absent: string;
  let mined: Record<
    "vote" | "reverted" | "panicked" | "logged" | "transfer",
    { hash: string; block: number }
  >;

  // Four validators, of which the last is switched off: slots are missed, and finality goes on.
  beforeAll(async () => {
    const { genesis, settings } = chainWithEmitter(4, 3);
    genesis.alloc[ECHO] = { balance: "0", code: "0x365f5f37365ffd" };
    absent = getAddress(genesis.config.dpos.validators[3]);
    chain = await startChain({ genesis, settings });
    const abi = parseAbi(["error Error(string)", "error Panic(uint256)"]);
    const revert = (sender, errorName, argument) =>
      chain.wallet(sender).sendTransaction({
        to: ECHO,
        gas: 100_000n,
        data: encodeErrorResult({ abi, errorName, args: [argument] }),
      });
    // Last nonce first, so that all thirty become ready together and share a block.
    const transfers = await Promise.all(
      Array.from({ length: 30 }, (_, i) => signTransfer(0, 29 - i, { value: parseEther("1.5") })),
    );
    const system = { address: DPOS_ADDRESS, abi: dposAbi };
    const sent = {
      vote: chain.wallet(1).writeContract({ ...system, functionName: "delegate", args: [absent] }),
      reverted: revert(2, "Error", `${MARKUP}\u202e`),
      panicked: revert(3, "Panic", 0x12n),
      logged: chain.wallet(4).sendTransaction(emit(60)),
      transfer: chain
        .post(transfers.map((raw, id) => request("eth_sendRawTransaction", [raw], id)))
        .then(([{ result }]) => result),
    };
    const entries = Object.entries(sent).map(async ([name, sending]) => {
      const hash = await sending;
      const { blockNumber } = await until(() => chain.rpc("eth_getTransactionReceipt", hash));
      return [name, { hash, block: Number(blockNumber) }];
    });
    mined = Object.fromEntries(await Promise.all(entries));
  });

  afterAll(() => chain?.stop());

  test("a wallet logs in, votes, unvotes and logs out", async (context) => {
    const { expect } = context;
    const { page, see, press, field } = await openTab(context, chain.url);
    const wallet = await injectWallet(page, chain, 5);
    const address = wallet.address.toLowerCase();
    const isCandidate = async () =>
      (await chain.rpc("dpos_getCandidates")).some((c) => c.address === address);
    await page.goto("/validators");
    await press("Connect Test Wallet");
    await see("10,000 ETH");

    await press("Log in as a candidate");
    await see("You are now a candidate.");
    expect(await isCandidate()).toBe(true);
    expect(wallet.chainId).toBe("0x539");

    const button = page.locator("tr", { has: page.getByTitle(wallet.address) }).getByRole("button");
    await button.press("Enter");
    await see("Your vote is cast.");
    expect(await chain.rpc("dpos_getVote", address)).toBe(address);
    await until(async () => (await field("Votes for")).startsWith(wallet.address.slice(0, 6)));

    // The same button, which has kept the focus although its row has gained the votes to move up.
    await page.keyboard.press("Enter");
    await see("Your vote is withdrawn.");
    expect(await chain.rpc("dpos_getVote", address)).toBe(null);

    await press("Log out as a candidate");
    await see("You are no longer a candidate.");
    expect(await isCandidate()).toBe(false);
  });

  test("the overview follows the chain, rests when hidden, and leaves focus and selection alone", async (context) => {
    const { expect } = context;
    const { page, sent, head, press } = await openTab(context, chain.url);
    // An hour fast, which must not make the slots look missed.
    await page.addInitScript(() => {
      const { now } = Date;
      Date.now = () => now() + 3_600_000;
    });
    const advance = async (blocks) => {
      const from = await head();
      await until(async () => (await head()) >= from + blocks);
    };
    await page.goto("/");
    for (const state of ["finalized", "safe", "minted", "missed", "due"]) {
      await page.locator(`.slot.${state}`).first().waitFor({ state: "attached" });
    }
    await page
      .locator(".roster li", { has: page.getByTitle(absent) })
      .getByText(/^missed (\d+) of \1$/)
      .waitFor();

    const link = page.locator(".blocks tbody a").first();
    await link.focus();
    await link.selectText();
    const number = await link.innerText();
    await advance(2);
    expect(await page.evaluate(() => [document.activeElement.textContent, `${getSelection()}`])).toEqual([
      number,
      number,
    ]);
    await page.evaluate(() => [document.activeElement.blur(), getSelection().empty()]);
    await until(async () => (await link.innerText()) !== number);

    // One message for each block, and nothing over HTTP.
    const [batchesBefore, headBefore] = [sent.batches.length, await head()];
    await advance(2);
    expect(sent.batches.length - batchesBefore).toBeLessThanOrEqual((await head()) - headBefore + 2);
    expect(sent.posts).toBe(0);

    // A headless tab is always visible, so the event is made by hand.
    const setHidden = (value) =>
      page.evaluate((value) => {
        Object.defineProperty(document, "hidden", { value, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
      }, value);
    await setHidden(true);
    await until(() => sent.openSockets === 0);
    const [batches, resting] = [sent.batches.length, await head()];
    await until(async () => Number(await chain.rpc("eth_blockNumber")) > resting + 1);
    expect([sent.batches.length, sent.posts, await head()]).toEqual([batches, 0, resting]);
    await setHidden(false);
    await until(async () => (await head()) > resting + 1);
    await press("Pause updates");
    await until(() => sent.openSockets === 0);
  });

  test("search finds each kind of thing by keyboard, and history works", async (context) => {
    const { expect } = context;
    const { page, visit, see, field } = await openTab(context, chain.url);
    const search = async (text) => {
      await page.keyboard.press("/");
      await page.keyboard.insertText(text);
      await page.keyboard.press("Enter");
    };
    const block = await chain.rpc("eth_getBlockByNumber", "0x1");
    await page.goto("/block/0");
    await see("No transactions");
    await search(" 1 ");
    await see(block.stateRoot);
    expect([await page.title(), await field("Validator")]).toEqual([
      "Block 1 · Rota",
      getAddress(block.miner),
    ]);
    await search(mined.transfer.hash.toUpperCase().slice(2));
    await see("Succeeded");
    expect(await field("Value")).toBe("1.5 ETH");
    await search(block.hash);
    await see(block.stateRoot);
    await search(EMITTER);
    await page.getByRole("heading", { name: "Contract" }).waitFor();
    await until(() => page.evaluate(() => document.activeElement.tagName === "MAIN"));
    await page.goBack();
    await see(block.stateRoot);
    await search(UNKNOWN_HASH);
    await see("knows no such transaction");
    await search("99,999,999");
    await see("has no such block");
    await search("<b>0x12");
    await page.getByRole("alert").getByText("Enter a block number").waitFor();
    await visit("/tx/0x12");
    await see("Nothing here");
  });

  test("shared links open transactions, and text from the chain stays text", async (context) => {
    const { expect } = context;
    const { page, visit, see, press, field } = await openTab(context, chain.url);
    await page.goto(`/tx/${mined.reverted.hash}`);
    expect(await page.locator("samp").textContent()).toBe(`${MARKUP}\\u{202e}`);
    expect(await page.locator("main img, main b").count()).toBe(0);
    await see("Failed");
    await visit(`/tx/${mined.panicked.hash}`);
    await see("panic: division by zero");
    await visit(`/tx/${mined.vote.hash}`);
    await see("Delegated");
    expect([await field("Call"), await field("delegator")]).toEqual(["delegate", devAccount(1).address]);
    await see("Finalized");
    await visit(`/tx/${mined.logged.hash}`);
    await press("Show more logs");
    await until(async () => (await page.locator(".logs li").count()) === 60);
  });

  test("a block's transactions come in pages, and an address says what it searched", async (context) => {
    const { expect } = context;
    const { page, visit, see, press, field } = await openTab(context, chain.url);
    const rows = page.locator(".transactions tbody tr");
    const { transactions } = await chain.rpc("eth_getBlockByNumber", toHex(mined.transfer.block));
    await page.goto(`/block/${mined.transfer.block}?page=2`);
    await page.getByTitle(transactions[25]).waitFor();
    expect(await rows.count()).toBe(transactions.length - 25);
    await press("Earlier");
    await page.getByTitle(transactions[0]).waitFor();
    expect([await rows.count(), new URL(page.url()).search]).toEqual([25, "?page=1"]);

    await visit(`/address/${devAccount(0).address}`);
    await see("keeps no index");
    expect(await field("Nonce")).toBe("30");
    await press("Search recent blocks");
    await see(/^30 transactions in blocks 0 to/);
    await visit(`/address/${absent}`);
    await page.locator("section", { hasText: "Voters" }).getByTitle(devAccount(1).address).waitFor();
  });

  test("a transaction's page follows it from the pool into a block", async (context) => {
    const { page, see } = await openTab(context, chain.url);
    const hash = await chain.rpc("eth_sendRawTransaction", await signTransfer(7, 1));
    await page.goto(`/address/${devAccount(7).address}`);
    await page.locator("section", { hasText: "Waiting in the pool" }).getByTitle(hash).click();
    await see("Pending");
    await chain.rpc("eth_sendRawTransaction", await signTransfer(7, 0));
    await see("Succeeded");
  });

  test("nothing is sent if the user declines, the wallet means another chain, or the call would fail", async (context) => {
    const { expect } = context;
    const { page, see, press } = await openTab(context, chain.url);
    const wallet = await injectWallet(page, chain, 6);
    await page.goto("/validators");
    await press("Add to wallet");
    await press("Add to Test Wallet");
    await see("Added to Test Wallet.");
    expect(wallet.added).toEqual([
      {
        chainId: "0x539",
        chainName: "Rota 1337",
        nativeCurrency: { name: "Ether", symbol: "ETH", decimals: 18 },
        rpcUrls: [chain.url],
        blockExplorerUrls: [chain.url],
      },
    ]);
    await page.keyboard.press("Escape");

    wallet.declines = "wallet_switchEthereumChain";
    await press(/^Vote/);
    await see("You declined");
    Object.assign(wallet, { declines: "", foreignGenesis: UNKNOWN_HASH });
    await press(/^Vote/);
    await see("uses this chain id for another chain");
    await page.evaluate(() =>
      dispatchEvent(new CustomEvent("wallet:accountsChanged", { detail: [`0x${"12".repeat(20)}`] })),
    );
    await see("0x1212…1212");
    await press("Log in as a candidate");
    await see("balance below the candidate minimum");
    expect(wallet.asked).not.toContain("eth_sendTransaction");
  });

  test("a block that a reorg drops is marked as replaced", async (context) => {
    const { page, see } = await openTab(context, chain.url);
    // One deployment's validators never fork, so a head is altered on its way to the page.
    let state: "passing" | "forking" | "holding" = "passing";
    await page.routeWebSocket(/./, (socket) => {
      socket.connectToServer().onMessage((text) => {
        const message = JSON.parse(text);
        if (message.params && state === "holding") return;
        if (message.params && state === "forking") {
          Object.assign(message.params.result, { hash: UNKNOWN_HASH, gasUsed: "0xdbba0" });
          state = "holding";
        }
        socket.send(JSON.stringify(message));
      });
    });
    await page.goto("/");
    await see("Latest blocks");
    state = "forking";
    const row = page.locator(".blocks tr", { hasText: "900,000" });
    await row.getByRole("link").focus();
    state = "passing";
    await row.getByText("Replaced").waitFor();
    await page.getByRole("searchbox").focus();
    await row.waitFor({ state: "detached" });
  });

  test.for([
    ["desktop", { colorScheme: "light" }],
    ["phone", { colorScheme: "dark", ...PHONE }],
  ])("every page is accessible, and fits, on a %s with no wallet", async ([, options], context) => {
    const { page, visit, see, press } = await openTab(context, chain.url, options);
    const pages = {
      "/": "Finalized",
      [`/block/${mined.transfer.block}`]: "1.5 ETH",
      [`/tx/${mined.reverted.hash}`]: "Reason given",
      [`/address/${absent}`]: "held votes",
      "/validators": "This browser has no wallet. Install one",
    };
    await page.goto("/");
    for (const [path, text] of Object.entries(pages)) {
      await visit(path);
      await see(text);
      context.expect(await accessProblems(page), path).toEqual([]);
    }
    await press("Add to wallet");
    await page.getByRole("dialog").getByText(chain.url).waitFor();
    context.expect(await accessProblems(page)).toEqual([]);
  });
});
