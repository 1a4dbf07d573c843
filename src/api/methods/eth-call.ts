import * as v from "valibot";
import { createAccessList } from "../../execution/calls/access-list.ts";
import { call } from "../../execution/calls/call.ts";
import { estimateGas } from "../../execution/calls/estimate-gas.ts";
import * as is from "../../jsonrpc/schemas.ts";
import { toHex, toQuantity } from "../../primitives/bytes.ts";
import { nodeMethod } from "../context.ts";
import { blockOverrides, callRequest, stateOverrides } from "../wire/call-schemas.ts";
import * as result from "../wire/results.ts";
import { callBase, estimateBase, metered } from "./call-scope.ts";

const transaction = ["transaction", callRequest] as const;
const nextByDefault = ["block", v.optional(is.blockId)] as const;
const ofState = ["stateOverrides", v.optional(stateOverrides)] as const;
const ofBlock = ["blockOverrides", v.optional(blockOverrides)] as const;

export const callMethods = [
  nodeMethod({
    name: "eth_call",
    summary: "Runs a call without making a transaction, and returns its output.",
    params: [transaction, ["block", is.optionalBlockId], ofState, ofBlock],
    result: result.bytes,
    access: "public",
    cache: "final",
    handler: ([request, id, state, block], context) =>
      metered(context, async (meter) =>
        toHex(await call(await callBase(context, id, meter), request, { state, block })),
      ),
  }),
  nodeMethod({
    name: "eth_estimateGas",
    summary: "A gas limit with which a transaction succeeds, by default in the next block.",
    params: [transaction, nextByDefault, ofState, ofBlock],
    result: result.quantity,
    access: "public",
    // How close it gets can depend on the work left in its batch.
    cache: "merge",
    handler: ([request, id, state, block], context) =>
      metered(context, async (meter) =>
        toQuantity(
          await estimateGas(await estimateBase(context, id, request, meter), request, { state, block }),
        ),
      ),
  }),
  nodeMethod({
    name: "eth_createAccessList",
    summary: "The accounts and slots that a transaction touches, and its gas with them listed (EIP-2930).",
    params: [transaction, nextByDefault, ofState],
    result: result.named(
      "access list and gas",
      v.object({
        accessList: v.array(v.object({ address: result.address, storageKeys: v.array(result.hash) })),
        gasUsed: result.quantity,
        error: v.optional(v.string()),
      }),
    ),
    access: "public",
    cache: "final",
    handler: ([request, id, state], context) =>
      metered(context, async (meter) => {
        const found = await createAccessList(await estimateBase(context, id, request, meter), request, {
          state,
        });
        const accessList = found.accessList.map((entry) => ({
          ...entry,
          storageKeys: [...entry.storageKeys],
        }));
        return { accessList, gasUsed: toQuantity(found.gasUsed), error: found.error };
      }),
  }),
] as const;
