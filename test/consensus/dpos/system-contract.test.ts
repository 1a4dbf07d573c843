import { readFileSync } from "node:fs";
import { decodeErrorResult, decodeEventLog, decodeFunctionResult, encodeFunctionData } from "viem";
import { expect, test } from "vitest";
import { dposCall, ETHER } from "../../../sim/accounts.ts";
import { auditState } from "../../../sim/checks/audit.ts";
import {
  getCandidate,
  getCandidates,
  getDelegators,
  voteOf,
} from "../../../src/consensus/dpos/state/candidates.ts";
import { runTransaction } from "../../../src/execution/run-transaction.ts";
import { WorkMeter } from "../../../src/execution/work.ts";
import { fromHex, toHex, ZERO_ADDRESS } from "../../../src/primitives/bytes.ts";
import { DPOS_ADDRESS, dposAbi } from "../../../src/primitives/dpos-abi.ts";
import { address, startNetwork } from "../../support/network.ts";
import { compile } from "../../support/solc.ts";

const { IDpos, Caller } = compile(`${readFileSync("contracts/IDpos.sol", "utf8")}
contract Caller {
    function plain(bytes calldata data) external {
        (bool ok, bytes memory output) = address(DPOS).call(data);
        finish(ok, output);
    }
    function inStatic(bytes calldata data) external view {
        (bool ok, bytes memory output) = address(DPOS).staticcall(data);
        finish(ok, output);
    }
    function delegated(bytes calldata data) external {
        (bool ok, bytes memory output) = address(DPOS).delegatecall(data);
        finish(ok, output);
    }
    function byCallcode(bytes memory data) external {
        address dpos = address(DPOS);
        assembly {
            if iszero(callcode(gas(), dpos, 0, add(data, 32), mload(data), 0, 0)) {
                returndatacopy(0, 0, returndatasize())
                revert(0, returndatasize())
            }
        }
    }
    function voteThenFail(address candidate) external { DPOS.delegate(candidate); revert("changed my mind"); }
    function voteAndForgive(address candidate) external { try this.voteThenFail(candidate) {} catch {} }
    function finish(bool ok, bytes memory output) private pure {
        assembly { if iszero(ok) { revert(add(output, 32), mload(output)) } }
    }
}`);

const CALLER = `0x${"ca".repeat(20)}`;
const [A, alice, bob, carol] = ["A", "alice", "bob", "carol"].map(address);
const via = (functionName, argument) => ({
  to: CALLER,
  data: fromHex(encodeFunctionData({ abi: Caller.abi, functionName, args: [argument] })),
});
const calldata = (...call) => toHex(dposCall(...call).data);

function start(dpos = {}) {
  const alloc = { [CALLER]: { code: Caller.runtime, balance: `${7n * ETHER}` } };
  const net = startNetwork({ genesis: { validators: "A", dpos, alloc } });
  /** Mines a transaction, and gives its events as text. */
  const mine = async (name, fields) => {
    const tx = net.send(name, { gasLimit: 1_000_000n, ...fields });
    await net.run(1);
    auditState(net.node("A"), net.node("A").chain.head);
    const { outcome, logs } = await net.receipt(tx);
    const events = logs.map(({ topics }) => decodeEventLog({ abi: dposAbi, topics, data: "0x" }));
    return outcome
      ? events.map(({ eventName, args }) => [eventName, ...Object.values(args).map((a) => a.toLowerCase())])
      : "failed";
  };
  const call = (name, fields) => {
    const context = net.node("A").history.contextFor(net.head("A"), new WorkMeter());
    return runTransaction(net.state("A"), context, net.sign(name, { ...fields, nonce: 0n }), {
      skipNonceCheck: true,
    });
  };
  return { net, mine, call, state: () => net.state("A") };
}

test("the shipped ABI is the Solidity interface's", () => {
  const plain = (abi) =>
    JSON.parse(JSON.stringify(abi, (key, value) => (key === "internalType" ? undefined : value)));
  const byName = (a, b) => a.name.localeCompare(b.name);
  expect(plain(dposAbi).sort(byName)).toEqual(plain(IDpos.abi).sort(byName));
});

test("the four operations change the tries and emit their events", async () => {
  const { mine, state } = start();
  expect(await mine("alice", dposCall("loginCandidate"))).toEqual([["CandidateLoggedIn", alice]]);
  expect(await mine("bob", dposCall("delegate", A))).toEqual([["Delegated", bob, A]]);
  expect(await mine("bob", dposCall("delegate", alice))).toEqual([
    ["Undelegated", bob, A],
    ["Delegated", bob, alice],
  ]);
  expect(getCandidate(state(), alice).votes).toBe(state().balance(bob));
  expect(await mine("bob", dposCall("undelegate", alice))).toEqual([["Undelegated", bob, alice]]);
  expect([voteOf(state(), bob), getCandidate(state(), alice).votes]).toEqual([undefined, 0n]);
  expect(await mine("alice", dposCall("logoutCandidate"))).toEqual([["CandidateLoggedOut", alice]]);
  expect(getCandidates(state()).map((candidate) => candidate.address)).toEqual([A]);
});

test("a tally follows its delegators' balances", async () => {
  const { mine, state } = start();
  await mine("alice", dposCall("loginCandidate"));
  for (const name of ["bob", "carol"]) await mine(name, dposCall("delegate", alice));
  await mine("bob", { to: address("B"), value: 9000n * ETHER });
  await mine("C", { to: carol, value: 5n * ETHER });
  expect(getCandidate(state(), alice).votes).toBe(state().balance(bob) + state().balance(carol));
  const [first, second] = [bob, carol].sort();
  expect([getDelegators(state(), alice, 1), getDelegators(state(), alice, 9, second)]).toEqual([
    [first],
    [second],
  ]);
});

test("logging out drops the votes, and logging in again in the same block does not bring them back", async () => {
  const { net, mine, state } = start();
  await mine("alice", dposCall("loginCandidate"));
  await mine("bob", dposCall("delegate", alice));
  net.send("bob", { to: carol, value: ETHER });
  net.send("alice", dposCall("logoutCandidate"));
  await mine("alice", dposCall("loginCandidate"));
  expect([voteOf(state(), bob), getCandidate(state(), alice).votes]).toEqual([undefined, 0n]);
  expect(await mine("bob", dposCall("delegate", alice))).toEqual([["Delegated", bob, alice]]);
});

test("a contract votes as itself, and its vote reverts with it", async () => {
  const { mine, state } = start();
  expect(await mine("bob", via("voteThenFail", A))).toBe("failed");
  expect(await mine("bob", via("voteAndForgive", A))).toEqual([]);
  expect(voteOf(state(), CALLER)).toBeUndefined();
  expect(await mine("bob", via("plain", calldata("delegate", A)))).toEqual([["Delegated", CALLER, A]]);
  expect(getCandidate(state(), A).votes).toBe(state().balance(A) + 7n * ETHER);
});

test.each([
  ["A", dposCall("loginCandidate"), "already a candidate"],
  ["bob", via("plain", calldata("loginCandidate")), "balance below the candidate minimum"],
  ["bob", dposCall("logoutCandidate"), "not a candidate"],
  ["bob", dposCall("delegate", alice), "not a candidate"],
  ["bob", dposCall("undelegate", A), "no vote for this candidate"],
  ["A", dposCall("undelegate", alice), "no vote for this candidate"],
  ["bob", { ...dposCall("delegate", A), value: 1n }, "takes no value"],
  ["bob", { to: DPOS_ADDRESS, gasLimit: 50_000n }, "unknown function"],
  [
    "bob",
    { to: DPOS_ADDRESS, data: dposCall("delegate", A).data.subarray(0, 35) },
    "malformed address argument",
  ],
  ["bob", { to: DPOS_ADDRESS, data: dposCall("delegate", A).data.with(4, 1) }, "malformed address argument"],
  ["bob", via("inStatic", calldata("delegate", A)), "state change in a static call"],
  ["bob", via("delegated", calldata("delegate", A)), "DELEGATECALL and CALLCODE are not allowed"],
  ["bob", via("byCallcode", calldata("delegate", A)), "DELEGATECALL and CALLCODE are not allowed"],
])("bad call %# reverts with its reason", async (name, fields, reason) => {
  const { error, output } = await start().call(name, fields);
  expect([error, decodeErrorResult({ abi: [], data: toHex(output) }).args]).toEqual([
    "execution reverted",
    [reason],
  ]);
});

test("a call with too little gas uses it all and changes nothing", async () => {
  const { mine, call, state } = start();
  const fields = { ...dposCall("delegate", A), gasLimit: 60_000n };
  expect(await call("bob", fields)).toMatchObject({ error: "out of gas", gasUsed: 60_000n });
  expect([await mine("bob", fields), voteOf(state(), bob)]).toEqual(["failed", undefined]);
});

test("the views answer, in a static call too", async () => {
  const { call } = start();
  const view = async (functionName, ...args) => {
    const data = encodeFunctionData({ abi: dposAbi, functionName, args });
    expect((await call("bob", via("inStatic", data))).error).toBeUndefined();
    const { output } = await call("bob", { to: DPOS_ADDRESS, data: fromHex(data) });
    return String(decodeFunctionResult({ abi: dposAbi, functionName, data: toHex(output) })).toLowerCase();
  };
  expect([await view("getValidators"), await view("voteOf", A), await view("voteOf", bob)]).toEqual([
    A,
    A,
    ZERO_ADDRESS,
  ]);
  expect([await view("isCandidate", A), await view("isCandidate", bob)]).toEqual(["true", "false"]);
});

test("a squatter cannot hold a full list by moving one sum about, nor displace the better backed", async () => {
  const { mine, state } = start({ maxValidators: 1, maxCandidates: 3 });
  const pay = (from, to, ether) => mine(from, { to: address(to), value: ether * ETHER });
  await mine("B", dposCall("loginCandidate"));
  await pay("B", "C", 9900n);
  await mine("C", dposCall("loginCandidate"));
  expect(await mine("alice", dposCall("loginCandidate"))).toEqual([
    ["CandidateLoggedOut", address("B")],
    ["CandidateLoggedIn", alice],
  ]);

  // Alice holds the least, but has the votes. The sitting validator holds less than D too.
  await pay("alice", "bob", 8000n);
  await mine("bob", dposCall("delegate", alice));
  await pay("E", "D", 2000n);
  expect(await mine("D", dposCall("loginCandidate"))).toBe("failed");
  expect(getCandidates(state()).map((candidate) => candidate.address)).toEqual(
    [A, alice, address("C")].sort(),
  );
});
