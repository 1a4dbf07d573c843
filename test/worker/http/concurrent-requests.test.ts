import { request as httpRequest } from "node:http";
import { fileURLToPath } from "node:url";
import { numberToHex } from "viem";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { devAccount, startChain, type TestChain } from "../../support/chain.ts";
import { JSON_HEADERS, request, resultOf } from "../../support/rpc.ts";
import { openSocket } from "../../support/socket.ts";
import { signTransfer } from "../../support/transfers.ts";
import { until } from "../../support/until.ts";

const READS = 60;
const payee = (index: number) => numberToHex(0x10000 + index, { size: 20 });
const indexes = Array.from({ length: READS }, (_, i) => i);

let chain: TestChain;
let node;

beforeAll(async () => {
  chain = await startChain({ entry: fileURLToPath(new URL("../faulty-worker.ts", import.meta.url)) });
  node = (await chain.miniflare.getDurableObjectNamespace("NODES")).getByName(chain.nodes[0].name);
  const transfers = await Promise.all(
    indexes.map((i) => signTransfer(0, i, { to: payee(i), value: BigInt(i + 1) })),
  );
  (await chain.post(transfers.map((raw) => request("eth_sendRawTransactionSync", [raw])))).map(resultOf);
});
afterEach(() => node.setAnswerDelay(0));
afterAll(() => chain?.stop());

test("reads over HTTP and a socket share object calls, and each gets its own answer", async () => {
  const { rpc, socket } = await openSocket(chain.wsUrl);
  const before = await node.servedCount();
  await node.setAnswerDelay(20);
  const balances = await Promise.all(
    indexes.map((i) => (i % 2 ? rpc : chain.rpc)("eth_getBalance", payee(i))),
  );
  expect(balances.map(Number)).toEqual(indexes.map((i) => i + 1));
  expect((await node.servedCount()) - before).toBeLessThan(READS);
  socket.close();
});

test("a client sees its own transaction while others' older reads are under way", async () => {
  const nonceOf = (sender: number) =>
    chain.rpc("eth_getTransactionCount", devAccount(sender).address, "pending");
  await node.setAnswerDelay(20);
  await Promise.all(
    [1, 2, 3, 4].map(async (sender) => {
      for (let nonce = 0; nonce < 5; nonce++) {
        const raw = await signTransfer(sender, nonce);
        const earlier = nonceOf(sender);
        await chain.rpc("eth_sendRawTransaction", raw);
        expect(Number(await nonceOf(sender))).toBe(nonce + 1);
        await earlier;
      }
    }),
  );
});

function startUpload(body: string, declaredBytes: number) {
  const headers = { ...JSON_HEADERS, "content-length": declaredBytes };
  const outgoing = httpRequest(chain.url, { method: "POST", agent: false, headers }).on("error", () => {});
  outgoing.write(body);
  return outgoing;
}

test("unfinished uploads cannot take more than their share of memory, nor keep others out for long", async () => {
  const bytes = 5_000_000;
  const uploads = Array.from({ length: 8 }, () => startUpload(" ".repeat(bytes - 1), bytes));
  const refused = await new Promise((resolve) => {
    for (const upload of uploads) upload.on("response", resolve);
  });
  expect(refused).toMatchObject({ statusCode: 429, headers: { "retry-after": "10" } });
  expect(await chain.rpc("eth_chainId")).toBe("0x539");
  const body = JSON.stringify(request("eth_chainId")).padEnd(bytes);
  await until(async () => (await fetch(chain.url, { method: "POST", headers: JSON_HEADERS, body })).ok);
  for (const upload of uploads) upload.destroy();
  await chain.rpc("eth_sendRawTransactionSync", await signTransfer(5, 0));
  expect(chain.logs.filter(({ level }) => level === "error")).toEqual([]);
});
