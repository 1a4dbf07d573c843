import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import {
  getContractAddress,
  keccak256,
  parseEther,
  parseTransaction,
  recoverTransactionAddress,
  toHex,
} from "viem";
import { expect, onTestFinished, test } from "vitest";
import { heightOf, receiptOf } from "../../release/support/activity.ts";
import { temporaryFolder } from "../../support/chain.ts";
import { runProgram } from "../../support/cli.ts";
import { eventually } from "../../support/elections.ts";
import { compile } from "../../support/solc.ts";
import { newChain } from "../support/new-chain.ts";
import { offlineEnv, TOOLS } from "../support/tools.ts";

const CREATEX = "0xba5Ed099633D3B313e4D5F7bdc1305d3c28ba5Ed";
const SALT = keccak256(toHex("salt"));
const { Counter } = compile(`// SPDX-License-Identifier: MIT
  pragma solidity ^0.8.20;
  contract Counter {
    uint256 public count;
    function add(uint256 amount) external { count += amount; }
  }`);

/** A project with a ready artifact and no sources, so that Hardhat looks for no compiler. */
function writeProject(folder: string, url: string, key: string): void {
  const config = {
    networks: { rota: { type: "http", url, accounts: [key] } },
    ignition: { strategyConfig: { create2: { salt: SALT } } },
  };
  const { abi, bytecode } = Counter;
  const artifact = { contractName: "Counter", sourceName: "Counter.sol", abi, bytecode, linkReferences: {} };
  const files = {
    "package.json": '{ "name": "counter", "type": "module" }',
    "hardhat.config.js": `import ignition from "@nomicfoundation/hardhat-ignition";
      export default { plugins: [ignition], ...${JSON.stringify(config)} };`,
    "ignition/modules/Counter.js": `import { buildModule } from "@nomicfoundation/hardhat-ignition/modules";
      export default buildModule("Module", (m) => {
        const counter = m.contract("Counter", ${JSON.stringify(artifact)});
        m.call(counter, "add", [5]);
        return { counter };
      });`,
  };
  mkdirSync(join(folder, "ignition/modules"), { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  symlinkSync(join(TOOLS, "node_modules"), join(folder, "node_modules"));
}

test("Hardhat Ignition's create2 strategy deploys on a new chain, after CreateX's published transaction", async () => {
  const [chain, folder] = [await newChain(), temporaryFolder()];
  onTestFinished(() => chain.stop().then(() => rmSync(folder, { recursive: true })));

  // Ignition carries the transaction, but sends it only on Hardhat's own network.
  const source =
    "node_modules/@nomicfoundation/ignition-core/dist/src/internal/execution/strategy/createx-artifact.js";
  const { presignedTx } = await import(pathToFileURL(join(TOOLS, source)).href);
  const { gas, gasPrice } = parseTransaction(presignedTx);
  expect(gas * gasPrice).toBe(parseEther("0.3"));
  const address = await recoverTransactionAddress({ serializedTransaction: presignedTx });
  expect(address).toBe("0xeD456e05CaAb11d66C4c797dD6c1D6f9A7F352b5");
  await chain.fund({ address }, gas * gasPrice);
  const receipt = await receiptOf(chain, await chain.rpc("eth_sendRawTransaction", presignedTx));
  expect(receipt).toMatchObject({ status: "0x1", contractAddress: CREATEX.toLowerCase() });

  // Ignition starts only once its account's last transaction has five confirmations.
  await eventually(async () => (await heightOf(chain, "latest")) > Number(receipt.blockNumber) + 5);
  writeProject(folder, chain.url, chain.admin.key);
  const args = [
    "ignition",
    "deploy",
    "ignition/modules/Counter.js",
    "--network",
    "rota",
    "--strategy",
    "create2",
  ];
  const env = { ...offlineEnv(folder), HARDHAT_IGNITION_CONFIRM_DEPLOYMENT: "false" };
  const hardhat = join(TOOLS, "node_modules/.bin/hardhat");
  const { code, stdout, stderr } = await runProgram(hardhat, args, { cwd: folder, env, timeout: 180_000 });
  expect(code, stdout + stderr).toBe(0);

  // CreateX hashes a salt that names no sender.
  const counter = getContractAddress({ opcode: "CREATE2", from: CREATEX, salt: keccak256(SALT), ...Counter });
  const record = join(
    folder,
    `ignition/deployments/chain-${chain.genesis.config.chainId}/deployed_addresses.json`,
  );
  expect(JSON.parse(readFileSync(record, "utf8"))).toEqual({ "Module#Counter": counter });
  expect(await chain.client.readContract({ address: counter, abi: Counter.abi, functionName: "count" })).toBe(
    5n,
  );
});
