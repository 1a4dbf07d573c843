import { ethers } from "ethers";
import { parseAbi, parseEventLogs, zeroAddress } from "viem";
import { afterAll, beforeAll, expect, test } from "vitest";
import { send } from "../../release/support/activity.ts";
import { runCast } from "../../support/cli.ts";
import { type NewChain, newChain, newHolder } from "../support/new-chain.ts";

// Subnet-EVM's interface and addresses, written out so that a change to Rota's own would show.
const abi = parseAbi([
  "event RoleSet(uint256 indexed role, address indexed account, address indexed sender, uint256 oldRole)",
  "function setAdmin(address addr)",
  "function setEnabled(address addr)",
  "function setManager(address addr)",
  "function setNone(address addr)",
  "function readAllowList(address addr) view returns (uint256 role)",
]);
const DEPLOYERS = "0x0200000000000000000000000000000000000000";
const SENDERS = "0x0200000000000000000000000000000000000002";
const EMPTY_CONTRACT = "0x5f5ff3";
let chain: NewChain;

beforeAll(async () => {
  chain = await newChain({ flags: ["--permissioned"] });
});

afterAll(() => chain?.stop());

async function setRole(list: string, by, functionName: string, { address }) {
  const hash = await chain.walletOf(by).writeContract({ address: list, abi, functionName, args: [address] });
  const { logs } = await chain.client.waitForTransactionReceipt({ hash });
  return parseEventLogs({ abi, logs }).map(({ args }) => args);
}

/** What viem, ethers and cast each tell their user, when the holder sends a transfer or a creation. */
async function refusalsOf(holder, code?: string): Promise<string[]> {
  const fields = code ? { data: code } : { to: zeroAddress };
  const provider = new ethers.JsonRpcProvider(chain.url);
  const target = code ? ["--create", code] : [zeroAddress];
  return Promise.all([
    chain
      .walletOf(holder)
      .sendTransaction(fields)
      .then(() => "sent", String),
    // Of a failed estimate with no revert data, ethers keeps the node's words out of its own message.
    new ethers.Wallet(holder.key, provider).sendTransaction(fields).then(
      () => "sent",
      (error) => error.info?.error.message ?? error.message,
    ),
    runCast(["send", "--private-key", holder.key, "-r", chain.url, ...target]).then(({ stderr }) => stderr),
  ]).finally(() => provider.destroy());
}

async function expectRefusal(holder, reason: string, code?: string): Promise<void> {
  for (const message of await refusalsOf(holder, code)) expect(message).toContain(reason);
}

test("an account sends only while it is on the senders' list, and each wallet says why not", async () => {
  const holder = await chain.fund(newHolder());
  const reason = `cannot issue transaction from non-allow listed address: ${holder.address.toLowerCase()}`;
  await expectRefusal(holder, reason);
  expect(await setRole(SENDERS, chain.admin, "setEnabled", holder)).toEqual([
    { role: 1n, account: holder.address, sender: chain.admin.address, oldRole: 0n },
  ]);
  await send(chain, holder, { to: zeroAddress });
  await setRole(SENDERS, chain.admin, "setNone", holder);
  await expectRefusal(holder, reason);
});

test("a sender deploys only once it is on the deployers' list, and each wallet says why not", async () => {
  const holder = await chain.fund(newHolder());
  await setRole(SENDERS, chain.admin, "setEnabled", holder);
  const reason = `tx.origin ${holder.address.toLowerCase()} is not authorized to deploy a contract`;
  await expectRefusal(holder, reason, EMPTY_CONTRACT);
  await setRole(DEPLOYERS, chain.admin, "setEnabled", holder);
  await send(chain, holder, { data: EMPTY_CONTRACT });
});

test("a manager enables others, but only an admin makes an admin", async () => {
  const [manager, other] = [await chain.fund(newHolder()), newHolder()];
  const roleOf = ({ address }) =>
    chain.client.readContract({ address: SENDERS, abi, functionName: "readAllowList", args: [address] });
  await setRole(SENDERS, chain.admin, "setManager", manager);
  await setRole(SENDERS, manager, "setEnabled", other);
  expect(await Promise.all([chain.admin, manager, other].map(roleOf))).toEqual([2n, 3n, 1n]);
  await expect(setRole(SENDERS, manager, "setAdmin", other)).rejects.toThrow(
    "cannot modify allow list: the role manager may not change enabled to admin",
  );
  await setRole(SENDERS, chain.admin, "setAdmin", other);
  expect(await roleOf(other)).toBe(2n);
});
