import type { Address } from "../../primitives/bytes.ts";
import { type AccessListEntry, recoverAuthority, TransactionError } from "../../primitives/transaction.ts";
import { precompilesOf } from "../precompile-list.ts";
import { AccessTracer } from "../tracers/access-tracer.ts";
import { recipientOf, runObserved } from "../tracers/observer.ts";
import type { TxMessage } from "../transaction-rules.ts";
import { AUTHORIZATION_NS } from "../work.ts";
import { type CallBase, type Overrides, prepareCall, runCall } from "./call.ts";
import type { CallRequest } from "./call-request.ts";
import { CallError } from "./errors.ts";
import type { CallSite } from "./overrides.ts";

export interface AccessListResult {
  readonly accessList: readonly AccessListEntry[];
  /** With the list. */
  readonly gasUsed: bigint;
  readonly error: string | undefined;
}

/**
 * A list changes the gas left, which can change the path taken, so the call is run until the list stops
 * growing. Each entry costs gas, which bounds the rounds.
 */
export async function createAccessList(
  base: CallBase,
  request: CallRequest,
  overrides: Overrides,
): Promise<AccessListResult> {
  let { site, message } = prepareCall(base, request, overrides);
  const tracer = new AccessTracer(alreadyWarm(site, message), message.accessList);
  for (;;) {
    const accessList = tracer.accessList();
    const listed = { ...message, accessList };
    const sizeBefore = tracer.size;
    const { gasUsed, error } = await runObserved(tracer, site, listed, (instrument) =>
      runCall({ ...site, instrument }, listed),
    ).catch((refusal) => {
      const refused = refusal instanceof TransactionError;
      throw refused ? new CallError(`failed to apply transaction: ${refusal.message}`) : refusal;
    });
    if (tracer.size === sizeBefore) return { accessList, gasUsed, error };
    ({ site } = prepareCall(base, request, overrides));
  }
}

/** The accounts that listing would make no cheaper. */
function alreadyWarm({ state, context }: CallSite, message: TxMessage): Set<Address> {
  const { rules, meter } = context;
  const warm = new Set([message.from, recipientOf(message, state), ...Object.values(precompilesOf(rules))]);
  for (const authorization of message.authorizations) {
    meter.charge(AUTHORIZATION_NS);
    const authority = [0n, rules.chainId].includes(authorization.chainId) && recoverAuthority(authorization);
    if (authority) warm.add(authority);
  }
  return warm;
}
