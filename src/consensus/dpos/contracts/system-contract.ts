import { DPOS_ADDRESS } from "../../../primitives/dpos-abi.ts";
import type { NativeContract } from "../../../state/native-contract.ts";
import { hasCharter } from "../state/tries.ts";
import { BONDING } from "./bonding.ts";
import { CANDIDACY } from "./candidacy.ts";
import type { SystemContext } from "./context.ts";
import { GOVERNANCE } from "./governance.ts";
import { bySelector, dispatch, Invocation } from "./invocation.ts";
import { SLASHING } from "./slashing.ts";

const ORIGINAL = bySelector(CANDIDACY);
const CHARTERED = bySelector([...CANDIDACY, ...BONDING, ...SLASHING, ...GOVERNANCE]);

/** contracts/IDpos.sol. */
export function systemContract(context: SystemContext): NativeContract {
  return (state, call) =>
    dispatch(hasCharter(state) ? CHARTERED : ORIGINAL, new Invocation(DPOS_ADDRESS, state, call), context);
}
