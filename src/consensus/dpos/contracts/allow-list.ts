import { type Address, EMPTY_BYTES, toHex } from "../../../primitives/bytes.ts";
import type { CharterConfig } from "../../../primitives/chain-config.ts";
import { ALLOW_LIST_ADDRESSES, ALLOW_LIST_ROLES } from "../../../primitives/dpos-abi.ts";
import type { NativeContract } from "../../../state/native-contract.ts";
import type { WorldState } from "../../../state/world-state.ts";
import {
  bySelector,
  dispatch,
  Invocation,
  type NativeFunction,
  READ_GAS,
  Revert,
  STUB_CODE,
  word,
} from "./invocation.ts";

// contracts/IAllowList.sol. As on Subnet-EVM, a role is in the list's storage, under the account's address.

type Role = (typeof ALLOW_LIST_ROLES)[number];

const SET_GAS = 22_000n;

export function roleOf(state: WorldState, list: Address, account: Address): Role {
  // A call's overrides can put anything there.
  return ALLOW_LIST_ROLES[state.storage(list, toHex(word(account)))[0] ?? 0] ?? "none";
}

function putRole(state: WorldState, list: Address, account: Address, role: Role): void {
  const value = role === "none" ? EMPTY_BYTES : Uint8Array.of(ALLOW_LIST_ROLES.indexOf(role));
  state.setStorage(list, toHex(word(account)), value);
}

export function installAllowLists(state: WorldState, charter: CharterConfig): void {
  for (const name of ["senders", "deployers"] as const) {
    const [members, list] = [charter[name], ALLOW_LIST_ADDRESSES[name]];
    if (!members) continue;
    state.update(list, { nonce: 1n });
    state.setCode(list, STUB_CODE);
    state.clearStorage(list);
    for (const account of members.admins) putRole(state, list, account, "admin");
    for (const account of members.managers) putRole(state, list, account, "manager");
    for (const account of members.enabled) putRole(state, list, account, "enabled");
  }
}

function setter(signature: string, role: Role): NativeFunction<undefined> {
  const isPlain = (given: Role) => given === "none" || given === "enabled";
  return {
    signature,
    run(invocation) {
      const { state, address: list, call } = invocation;
      invocation.beginChange(SET_GAS);
      const account = invocation.addressArgument();
      const [own, before] = [roleOf(state, list, call.caller), roleOf(state, list, account)];
      if (own !== "admin" && !(own === "manager" && isPlain(before) && isPlain(role))) {
        throw new Revert(`cannot modify allow list: the role ${own} may not change ${before} to ${role}`);
      }
      putRole(state, list, account, role);
      const [number, numberBefore] = [ALLOW_LIST_ROLES.indexOf(role), ALLOW_LIST_ROLES.indexOf(before)];
      invocation.emit(
        "RoleSet(uint256,address,address,uint256)",
        [number, account, call.caller],
        [numberBefore],
      );
    },
  };
}

const FUNCTIONS = bySelector([
  setter("setAdmin(address)", "admin"),
  setter("setManager(address)", "manager"),
  setter("setEnabled(address)", "enabled"),
  setter("setNone(address)", "none"),
  {
    signature: "readAllowList(address)",
    run(invocation) {
      invocation.charge(READ_GAS);
      const role = roleOf(invocation.state, invocation.address, invocation.addressArgument());
      return word(ALLOW_LIST_ROLES.indexOf(role));
    },
  },
]);

export function allowList(address: Address): NativeContract {
  return (state, call) => dispatch(FUNCTIONS, new Invocation(address, state, call), undefined);
}
