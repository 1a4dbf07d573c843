import { existsSync, readFileSync, rmSync } from "node:fs";
import { getContractAddress } from "viem";
import { expect, onTestFinished, test } from "vitest";
import { ETHER } from "../../../sim/accounts.ts";
import { METHODS } from "../../../src/api/methods/index.ts";
import { readSettings } from "../../../src/config/settings.ts";
import { decodeBlockHeader, splitBlock } from "../../../src/primitives/block.ts";
import { fromHex } from "../../../src/primitives/bytes.ts";
import { decodeTransaction, recoverSender } from "../../../src/primitives/transaction.ts";
import { ARCHIVES_PATH, unpack } from "../../ethereum/runner/archives.ts";
import { temporaryFolder } from "../../support/chain.ts";
import { startNetwork } from "../../support/network.ts";

const hasArchives = existsSync(ARCHIVES_PATH);
if (!hasArchives) console.warn(`Skipped the keyless deployments: there is no ${ARCHIVES_PATH}`);

const send = METHODS.find(({ name }) => name === "eth_sendRawTransaction");
const { limits } = readSettings({ MAX_TRANSACTION_FEE: "21000" });

/** The creation that names no chain, in a test of Ethereum's that deploys a system contract. */
function deploymentIn({ path }) {
  return Object.values(JSON.parse(readFileSync(path, "utf8")))
    .flatMap(({ blocks }) => blocks.map(({ rlp }) => fromHex(rlp)))
    .flatMap((raw) => splitBlock(raw, decodeBlockHeader(raw)).transactions)
    .map((raw) => recoverSender(decodeTransaction(raw)))
    .find(({ to, chainId }) => to === undefined && chainId === undefined);
}

test.skipIf(!hasArchives)(
  "published keyless deployments are taken with no chain id, and over the fee cap",
  async () => {
    const folder = temporaryFolder();
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const files = unpack(
      "blockchain",
      /test_(system_contract_deployment|beacon_root_contract_deploy)/,
      folder,
    );
    expect(files).toHaveLength(4);
    for (const tx of files.map(deploymentIn)) {
      const net = startNetwork({
        genesis: { validators: "A", alloc: { [tx.from]: { balance: `${ETHER}` } } },
      });
      const run = ({ transaction }) => expect(net.node("A").submit([transaction])).toEqual([undefined]);
      await send.handler([tx.raw], { deployment: { limits }, nodes: { run } });
      await net.run(1);
      const created = getContractAddress({ from: tx.from, nonce: 0n }).toLowerCase();
      expect(net.state("A").code(created).length).toBeGreaterThan(0);
    }
  },
);
