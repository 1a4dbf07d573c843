import { concat, getContractAddress, parseEther, zeroHash } from "viem";
import { expect, onTestFinished, test } from "vitest";
import { receiptOf, send } from "../../release/support/activity.ts";
import { dposCall } from "../../support/elections.ts";
import { newChain, newHolder } from "../support/new-chain.ts";
import { requireTool } from "../support/tools.ts";

const { default: Safe } = requireTool("@safe-global/protocol-kit");
const SINGLETON_FACTORY = "0x914d7Fec6aaC8cd542e72Bca78B30650d45643d7";
const VERSION = "1.5.0";

/** By protocol-kit's name for the address: the artifact, and the record of where it is on other chains. */
const CONTRACTS = {
  safeSingletonAddress: ["SafeL2.sol/SafeL2", "safe_l2"],
  safeProxyFactoryAddress: ["proxies/SafeProxyFactory.sol/SafeProxyFactory", "safe_proxy_factory"],
  multiSendAddress: ["libraries/MultiSend.sol/MultiSend", "multi_send"],
  multiSendCallOnlyAddress: ["libraries/MultiSendCallOnly.sol/MultiSendCallOnly", "multi_send_call_only"],
  fallbackHandlerAddress: [
    "handler/CompatibilityFallbackHandler.sol/CompatibilityFallbackHandler",
    "compatibility_fallback_handler",
  ],
};

test("Safe's contracts get their usual addresses on a new chain, and protocol-kit deploys and drives a Safe", async () => {
  const chain = await newChain();
  onTestFinished(() => chain.stop());

  const addresses = {};
  for (const [name, [artifact, record]] of Object.entries(CONTRACTS)) {
    const { bytecode } = requireTool(
      `@safe-global/safe-smart-account/build/artifacts/contracts/${artifact}.json`,
    );
    const { deployments } = requireTool(
      `@safe-global/safe-deployments/dist/assets/v${VERSION}/${record}.json`,
    );
    await send(chain, chain.admin, { to: SINGLETON_FACTORY, data: concat([zeroHash, bytecode]) });
    addresses[name] = getContractAddress({
      opcode: "CREATE2",
      from: SINGLETON_FACTORY,
      salt: zeroHash,
      bytecode,
    });
    expect(addresses[name]).toBe(deployments.canonical.address);
  }

  // protocol-kit knows addresses only for the chain ids that Safe lists.
  const common = { provider: chain.url, contractNetworks: { [chain.genesis.config.chainId]: addresses } };
  const [first, second, payee] = [chain.admin, newHolder(), newHolder()];
  const planned = await Safe.init({
    ...common,
    signer: first.key,
    predictedSafe: {
      safeAccountConfig: { owners: [first.address, second.address], threshold: 2 },
      safeDeploymentConfig: { safeVersion: VERSION },
    },
  });
  const safeAddress = await planned.getAddress();
  const { to, data } = await planned.createSafeDeploymentTransaction();
  await send(chain, first, { to, data });
  await chain.fund({ address: safeAddress }, parseEther("2"));

  const [safe, cosigner] = await Promise.all(
    [first, second].map(({ key }) => Safe.init({ ...common, signer: key, safeAddress })),
  );
  const validator = chain.founders[0].address;
  const transactions = [
    { to: payee.address, value: String(parseEther("1")), data: "0x" },
    { ...dposCall("delegate", validator), value: "0" },
  ];
  const signed = await cosigner.signTransaction(await safe.createTransaction({ transactions }));
  const { hash } = await safe.executeTransaction(signed);
  expect(await receiptOf(chain, hash)).toMatchObject({ status: "0x1" });
  expect(await chain.client.getBalance(payee)).toBe(parseEther("1"));
  expect(await chain.rpc("dpos_getVote", safeAddress)).toBe(validator.toLowerCase());
});
