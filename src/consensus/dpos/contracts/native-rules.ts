import type { Address } from "../../../primitives/bytes.ts";
import { ALLOW_LIST_ADDRESSES, DPOS_ADDRESS } from "../../../primitives/dpos-abi.ts";
import type { NativeRules } from "../../../state/native-contract.ts";
import type { WorldState } from "../../../state/world-state.ts";
import { hasCharter } from "../state/tries.ts";
import { allowList, roleOf } from "./allow-list.ts";
import type { SystemContext } from "./context.ts";
import { systemContract } from "./system-contract.ts";

/** The refusals are in Subnet-EVM's words, which its tools match on. */
export function nativeRules(context: SystemContext): NativeRules {
  const { charter } = context.config;
  const system = systemContract(context);
  const names = (["senders", "deployers"] as const).filter((name) => charter?.[name]);
  const lists = new Map(
    names.map((name) => [ALLOW_LIST_ADDRESSES[name] as Address, allowList(ALLOW_LIST_ADDRESSES[name])]),
  );
  const isBarred = (state: WorldState, list: Address, account: Address) =>
    lists.has(list) && hasCharter(state) && roleOf(state, list, account) === "none";
  return {
    contractAt(state, address) {
      if (address === DPOS_ADDRESS) return system;
      return lists.has(address) && hasCharter(state) ? lists.get(address) : undefined;
    },
    refuseSender(state, sender) {
      if (!isBarred(state, ALLOW_LIST_ADDRESSES.senders, sender)) return undefined;
      return `cannot issue transaction from non-allow listed address: ${sender}`;
    },
    refuseCreation(state, origin) {
      if (!isBarred(state, ALLOW_LIST_ADDRESSES.deployers, origin)) return undefined;
      return `tx.origin ${origin} is not authorized to deploy a contract`;
    },
  };
}
