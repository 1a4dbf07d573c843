import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, expect, test } from "vitest";
import { WORKER_NAME } from "../../../src/cli/local/local-chain.ts";
import { startChain, type TestChain } from "../../support/chain.ts";
import { openSocket } from "../../support/socket.ts";
import { signTransfer } from "../../support/transfers.ts";
import { until } from "../../support/until.ts";

let chain: TestChain;
let objects;

beforeAll(async () => {
  chain = await startChain({
    replicas: 1,
    entry: fileURLToPath(new URL("../faulty-worker.ts", import.meta.url)),
  });
  objects = await chain.miniflare.getDurableObjectNamespace("NODES");
});
afterAll(() => chain?.stop());

const objectOf = ({ name }) => objects.get(objects.idFromName(name));

test("reads, sends and subscriptions outlive their node, and subscriptions their hub's hibernation", async () => {
  const [replica, validator] = chain.nodes;
  const { rpc, events, socket } = await openSocket(chain.wsUrl);
  const heads = await rpc("eth_subscribe", "newHeads");
  const hears = (number) => until(() => Number(events(heads).at(-1).number) >= Number(number));
  await hears(1);
  await objectOf(replica).setDown(true);
  const receipt = await chain.rpc("eth_sendRawTransactionSync", await signTransfer(0, 0));
  await hears(receipt.blockNumber);

  // With no node to follow, the hub goes idle and can be evicted.
  await objectOf(validator).setDown(true);
  await expect(chain.rpc("eth_blockNumber")).rejects.toMatchObject({ code: -32002 });
  for (const id of await chain.miniflare.listDurableObjectIds("SocketHub")) {
    await chain.miniflare.unsafeEvictDurableObject(WORKER_NAME, "SocketHub", { id, webSockets: "hibernate" });
  }
  const missed = Number(events(heads).at(-1).number) + 1;
  await until(async () => (await objectOf(replica).status()).head >= missed);
  await objectOf(replica).setDown(false);
  await objectOf(validator).setDown(false);
  expect(await chain.rpc("eth_getTransactionReceipt", receipt.transactionHash)).toEqual(receipt);
  await hears(missed);
  const hashes = events(heads).map(({ hash }) => hash);
  expect(
    events(heads)
      .slice(1)
      .map(({ parentHash }) => parentHash),
  ).toEqual(hashes.slice(0, -1));
  socket.close();
});

test.each([
  ["the cron trigger", async () => (await chain.miniflare.getWorker()).scheduled()],
  ["a call", () => chain.nodes[1].rpc("eth_blockNumber")],
])("%s revives a node whose alarm was lost", async (_, revive) => {
  // Or the replica's own calls would revive the validator.
  await objectOf(chain.nodes[0]).loseAlarm();
  await objectOf(chain.nodes[1]).loseAlarm();
  await expect(async () => objectOf(chain.nodes[1]).crash()).rejects.toThrow("crashed for a test");
  expect(await objectOf(chain.nodes[1]).alarmTime()).toBeNull();
  const { head } = await objectOf(chain.nodes[1]).status();
  await revive();
  await until(async () => (await objectOf(chain.nodes[1]).status()).head > head);
});
