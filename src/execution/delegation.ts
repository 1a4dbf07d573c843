import { type Address, concat, EMPTY_BYTES, fromHex, toHex, ZERO_ADDRESS } from "../primitives/bytes.ts";
import { type Authorization, recoverAuthority } from "../primitives/transaction.ts";
import type { WorldState } from "../state/world-state.ts";
import type { BlockContext } from "./block-context.ts";
import { MAX_NONCE } from "./transaction-rules.ts";
import { AUTHORIZATION_NS } from "./work.ts";

// EIP-7702: an account whose code is 0xef0100 ‖ address runs that address's code.

const PREFIX = Uint8Array.of(0xef, 0x01, 0x00);
const EXISTING_ACCOUNT_REFUND = 12_500n;

export function delegateOf(code: Uint8Array): Address | undefined {
  const delegated = code.length === 23 && PREFIX.every((byte, i) => code[i] === byte);
  return delegated ? toHex(code.subarray(PREFIX.length)) : undefined;
}

/** Whether a key can speak for the account: it has no code, or only a delegation (EIP-3607). */
export function isExternallyOwned(state: WorldState, address: Address): boolean {
  return !state.account(address)?.code || delegateOf(state.code(address)) !== undefined;
}

/** Applies each valid authorization and skips the others. Returns the accounts warmed and the gas refunded. */
export function applyAuthorizations(
  state: WorldState,
  { rules, meter }: BlockContext,
  authorizations: readonly Authorization[],
): { warmed: Address[]; refund: bigint } {
  const warmed: Address[] = [];
  let refund = 0n;
  for (const authorization of authorizations) {
    const { chainId, address, nonce } = authorization;
    if ((chainId !== 0n && chainId !== rules.chainId) || nonce >= MAX_NONCE) continue;
    meter.charge(AUTHORIZATION_NS);
    const authority = recoverAuthority(authorization);
    if (!authority) continue;
    warmed.push(authority);
    if (!isExternallyOwned(state, authority) || state.nonce(authority) !== nonce) continue;
    if (state.account(authority)) refund += EXISTING_ACCOUNT_REFUND;
    state.update(authority, { nonce: nonce + 1n });
    state.setCode(authority, address === ZERO_ADDRESS ? EMPTY_BYTES : concat([PREFIX, fromHex(address)]));
  }
  return { warmed, refund };
}
