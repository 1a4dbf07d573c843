import { pay, restartWait, takesPart } from "../charter/bonds.ts";
import { getStake, getStatus, updateStake } from "../state/charter-trie.ts";
import { admitStaker } from "./candidacy.ts";
import type { SystemFunction } from "./context.ts";
import { type Invocation, READ_GAS, Revert, word } from "./invocation.ts";

const GAS = { bond: 45_000n, withdraw: 45_000n };

function bond(invocation: Invocation): undefined {
  const { state, call } = invocation;
  invocation.beginChange(GAS.bond);
  admitStaker(invocation);
  updateStake(state, call.caller, { bond: getStake(state, call.caller).bond + call.value });
  restartWait(state, call.caller);
  invocation.emit("Bonded(address,uint256)", [call.caller], [call.value]);
}

function withdrawBond(invocation: Invocation): undefined {
  const { state, call } = invocation;
  invocation.beginChange(GAS.withdraw);
  const { bond, releaseAt } = getStake(state, call.caller);
  if (bond === 0n) throw new Revert("no bond");
  if (takesPart(state, call.caller)) throw new Revert("still a candidate, a validator or in the committee");
  const left = releaseAt - getStatus(state).finalElections;
  if (left > 0) throw new Revert(`the bond is held until ${left} more elections are final`);
  updateStake(state, call.caller, { bond: 0n });
  pay(state, call.caller, bond);
  invocation.emit("BondWithdrawn(address,uint256)", [call.caller], [bond]);
}

function reading(signature: string, field: "bond" | "isBanned"): SystemFunction {
  return {
    signature,
    run(invocation) {
      invocation.charge(READ_GAS);
      return word(getStake(invocation.state, invocation.addressArgument())[field]);
    },
  };
}

export const BONDING: readonly SystemFunction[] = [
  { signature: "bond()", isPayable: true, run: bond },
  { signature: "withdrawBond()", run: withdrawBond },
  reading("bondOf(address)", "bond"),
  reading("isBanned(address)", "isBanned"),
];
