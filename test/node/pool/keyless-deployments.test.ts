import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ALL_FORKS, ETHER } from "../../../sim/accounts.ts";
import { METHODS } from "../../../src/api/methods/index.ts";
import { readSettings } from "../../../src/config/settings.ts";
import { KEYLESS_DEPLOYMENTS } from "../../../src/node/pool/keyless-deployments.ts";
import { fromHex } from "../../../src/primitives/bytes.ts";
import { decodeTransaction, recoverSender } from "../../../src/primitives/transaction.ts";
import { startNetwork } from "../../support/network.ts";

const PATH = new URL("../../../../shared/keyless-deployments/transactions.json", import.meta.url);
const published = existsSync(PATH) ? JSON.parse(readFileSync(PATH, "utf8")) : undefined;
if (!published) console.warn(`Skipped the published keyless deployments: there is no ${PATH}`);

const send = METHODS.find(({ name }) => name === "eth_sendRawTransaction");
const { limits } = readSettings({ MAX_TRANSACTION_FEE: `${ETHER}` });
const transactionOf = ({ raw }) => recoverSender(decodeTransaction(fromHex(raw)));

test.skipIf(!published)("the known hashes are those of the published transactions", () => {
  expect(published.map((deployment) => transactionOf(deployment).hash)).toEqual([...KEYLESS_DEPLOYMENTS]);
});

test.skipIf(!published)(
  "each passes a fee cap of 1 ETH, and leaves code at its published address",
  async () => {
    for (const deployment of published) {
      const tx = transactionOf(deployment);
      const forks = tx.gasLimit > 2n ** 24n ? { ...ALL_FORKS, osakaTime: undefined } : ALL_FORKS;
      const alloc = { [deployment.sender]: { balance: `${5n * ETHER}` } };
      const net = startNetwork({ genesis: { validators: "A", forks, alloc } });
      const run = ({ transaction }) => expect(net.node("A").submit([transaction])).toEqual([undefined]);
      await send.handler([tx.raw], { deployment: { limits }, nodes: { run } });
      await net.run(1);
      expect((await net.receipt(tx)).outcome, deployment.name).toBe(1);
      expect(net.state("A").code(deployment.address).length, deployment.name).toBeGreaterThan(0);
    }
  },
);
