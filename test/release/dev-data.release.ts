import { mnemonicToAccount } from "viem/accounts";
import { expect, test } from "vitest";
import { blockAt, finalizeTogether, newAccount } from "./support/activity.ts";
import { Operator } from "./support/operator.ts";
import { CURRENT, RELEASE, rota } from "./support/packages.ts";
import { scratch } from "./support/scratch.ts";
import { expectToGoOn, expectWhole, storeChain } from "./support/stored-chain.ts";

const { path, keep } = scratch();
const rich = mnemonicToAccount("test test test test test test test test test test test junk");
const JWT_SECRET = "5a".repeat(32);

test("a dev chain that the release stored opens whole, and goes on", async () => {
  const operator = keep(new Operator(path("dev"), { settings: { JWT_SECRET } }));
  await operator.run(RELEASE);
  const coinbase = newAccount().address.toLowerCase();
  await rota(RELEASE, ["admin", "miner_setCoinbase", coinbase, "--url", operator.url], {
    env: { ...process.env, ROTA_JWT_SECRET: JWT_SECRET },
  });
  const stored = await storeChain(operator, rich);

  await operator.run(CURRENT);
  await expectWhole(operator, stored);
  await expectToGoOn(operator, stored);
  expect((await blockAt(operator, "latest")).miner, "what an admin set").toBe(coinbase);

  // So far the replica has answered. Now a validator does, from what this tree has written since.
  await operator.run(CURRENT, { flags: ["--replicas", "0"] });
  await expectWhole(operator, stored);
  await finalizeTogether([operator]);
});
